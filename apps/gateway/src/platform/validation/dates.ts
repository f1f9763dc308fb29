import { applyDecorators } from '@nestjs/common';
import { ApiPropertyOptional } from '@nestjs/swagger';
import { Transform } from 'class-transformer';
import { IsOptional, ValidateBy } from 'class-validator';
import { isRealDate } from '#fhir';

const DATE = /^\d{4}(-\d\d){0,2}$/;

const isCalendarDate = (value: unknown): value is string =>
  typeof value === 'string' && DATE.test(value) && isRealDate(value);

/** The later of today in UTC and today in the gateway's time zone. */
function latestToday(): string {
  const aheadMs = Math.max(0, -new Date().getTimezoneOffset()) * 60_000;
  return new Date(Date.now() + aheadMs).toISOString().slice(0, 10);
}

/** A FHIR date. Of an ISO date and time, the date is kept as it was written. */
export const CalendarDate = () =>
  applyDecorators(
    Transform(({ value }: { value: unknown }) =>
      typeof value === 'string' ? value.trim().replace(/(?<=-\d\d)T\d\d:\d\d[\d:.+Z-]*$/, '') : value,
    ),
    ValidateBy({
      name: 'calendarDate',
      validator: { validate: isCalendarDate, defaultMessage: () => '$property must be a date, as YYYY-MM-DD' },
    }),
  );

export const NotFuture = () =>
  ValidateBy({
    name: 'notFuture',
    validator: {
      validate: (value) => !isCalendarDate(value) || value <= latestToday(),
      defaultMessage: () => '$property must not be in the future',
    },
  });

export const OptionalPastDate = () =>
  applyDecorators(ApiPropertyOptional({ type: String, format: 'date' }), IsOptional(), CalendarDate(), NotFuture());
