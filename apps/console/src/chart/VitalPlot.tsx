import type { Api } from '../api/types';
import { day, figure, words } from '../parts/wording';

export type Measure = Exclude<keyof Api['VitalChart'], 'date'>;

interface Props {
  readonly title: string;
  readonly fields: readonly Measure[];
  readonly days: readonly Api['VitalChart'][];
  readonly ranges: readonly Api['NormalRange'][];
}

const [WIDTH, HEIGHT, LEFT, RIGHT, TOP, BOTTOM] = [340, 150, 36, 332, 8, 126];

/** Maps `values` onto the pixels between two edges. Values that are all alike go in the middle. */
function scale(values: number[], from: number, to: number) {
  const [least, most] = [Math.min(...values), Math.max(...values)];
  return (value: number) => from + (to - from) * (most === least ? 0.5 : (value - least) / (most - least));
}

/** Readings over time, each measure on a band that is its normal range. */
export function VitalPlot({ title, fields, days, ranges }: Props) {
  const series = fields.map((field) => ({
    field,
    range: ranges.find((range) => range.field === field),
    points: days.flatMap(({ date, [field]: value }) => (value === null ? [] : { date, time: Date.parse(date), value })),
  }));
  const all = series.flatMap(({ points }) => points).sort((a, b) => a.time - b.time);
  const values = all.map(({ value }) => value);
  const limits = series.flatMap(({ range }) => (range ? [range.low, range.high] : []));
  const x = scale(
    all.map(({ time }) => time),
    LEFT + 8,
    RIGHT - 8,
  );
  // With no range to give it scale, a change of one pound would fill the plot.
  const bounds =
    limits.length > 0 ? limits : [Math.floor(Math.min(...values) * 0.95), Math.ceil(Math.max(...values) * 1.05)];
  const y = scale([...values, ...bounds], BOTTOM - 6, TOP + 6);
  const ticks = new Set(bounds);
  const [first, last] = [day(all[0]?.date), day(all.at(-1)?.date)];
  return (
    <svg
      className="plot"
      viewBox={`0 0 ${WIDTH} ${HEIGHT}`}
      role="img"
      aria-label={`${title}, ${first} to ${last}. The readings are in the table below.`}
    >
      {[...ticks].map((tick) => (
        <text key={tick} x={LEFT - 5} y={y(tick) + 4} textAnchor="end">
          {figure(tick)}
        </text>
      ))}
      {series.map(({ field, range, points }) => (
        <g key={field}>
          {range && <rect x={LEFT} width={RIGHT - LEFT} y={y(range.high)} height={y(range.low) - y(range.high) - 1} />}
          <polyline points={points.map(({ time, value }) => `${x(time)},${y(value)}`).join(' ')} />
          {points.map(({ date, time, value }) => {
            const outside = range && (value < range.low || value > range.high);
            return (
              <circle key={date} cx={x(time)} cy={y(value)} r={outside ? 4 : 2.5} data-tone={outside ? 'bad' : 'good'}>
                <title>{`${words(field)} ${figure(value)}, ${day(date)}`}</title>
              </circle>
            );
          })}
        </g>
      ))}
      {first !== last && (
        <text x={LEFT} y={HEIGHT - 6}>
          {first}
        </text>
      )}
      <text x={first === last ? x(0) : RIGHT} y={HEIGHT - 6} textAnchor={first === last ? 'middle' : 'end'}>
        {last}
      </text>
    </svg>
  );
}
