import { breakingChanges } from './compare.js';
import { schemaReader } from './json-schema.js';
import { readRecord, recordedReleases } from './records.js';
import { shapeOf, shapeOfAnswer } from './shape.js';

const nullable = (shape) => ({ $anyOf: [shape, 'null'] });

test.each([
  ['a new field', { a: 'string' }, { a: 'string', b: 'number' }, []],
  ['a lost field', { a: 'string', b: 'number' }, { a: 'string' }, ['x > b was removed']],
  ['a lost optional field', { 'a?': 'string' }, {}, ['x > a was removed']],
  ['a field that is now always there', { 'a?': 'string' }, { a: 'string' }, []],
  ['a field that is now optional', { a: 'string' }, { 'a?': 'string' }, ['x > a may now be absent']],
  ['another type', 'string', 'number', ['x is no longer string', 'x may now be number']],
  ['a fraction for an integer', 'integer', 'number', ['x is no longer integer', 'x may now be number']],
  ['a list for one value', 'string', ['string'], ['x is no longer string', 'x may now be list']],
  ['no more null', 'null | string', 'string', []],
  ['a new null', { a: 'string' }, nullable({ a: 'string' }), ['x may now be null']],
  ['a new word', "'a'", "'a' | 'b'", []],
  ['a lost word', "'a' | 'b'", "'a'", ["x is no longer 'b'"]],
  ['another exit code', '2', '1', ['x is no longer 2']],
  ['a type for what had none', 'any', 'string', []],
  ['no type for what had one', 'string', 'any', ['x is no longer string', 'x may now be any']],
  ['items in a list that was empty', [], ['string'], []],
  ['no items in a list that had some', ['string'], [], ['x is now empty']],
  ['a loss deep inside', [nullable({ a: { b: 'string' } })], [nullable({ a: {} })], ['x[] > a > b was removed']],
  ['alternatives in another order', { $anyOf: [{ a: '1' }, { b: '1' }] }, { $anyOf: [{ b: '1' }, { a: '1' }] }, []],
  ['a lost alternative', { $anyOf: [{ a: '1' }, { b: '1' }] }, { a: '1' }, ['x > b was removed']],
])('an output with %s', (_, released, current, breaks) => {
  expect(breakingChanges(released, current, 'x')).toEqual(breaks);
});

test.each([
  ['a new optional field', {}, { 'a?': 'string' }, []],
  ['a new required field', {}, { a: 'string' }, [' > a is new and required']],
  ['a field that is now optional', { a: 'string' }, { 'a?': 'string' }, []],
  ['a field that is now required', { 'a?': 'string' }, { a: 'string' }, [' > a is now required']],
  ['a required field inside a new optional one', {}, { 'a?': { b: 'string' } }, []],
  ['a required field inside an old one', { 'a?': [{}] }, { 'a?': [{ b: '1' }] }, [' > a[] > b is new and required']],
  ['a lost field', { 'a?': 'string' }, {}, [' > a was removed']],
  ['a further type', 'string', 'repeated | string', []],
  ['a value for a switch', 'switch', 'string', [' is no longer switch']],
  ['any text for some words', "'a' | 'b'", 'string', []],
  ['some words for any text', 'string', "'a' | 'b'", [' is no longer string']],
  ['any number for an integer', 'integer', 'number', []],
  ['an integer for any number', 'number', 'integer', [' is no longer number']],
  ['no more null', 'null | string', 'string', [' is no longer null']],
  ['no type for what had one', { a: 'string' }, 'any', []],
  ['a type for what had none', 'any', 'string', [' is no longer any']],
])('an input with %s', (_, released, current, breaks) => {
  const found = breakingChanges({ $takes: released }, { $takes: current }, 'x');
  expect(found).toEqual(breaks.map((rest) => `x > $takes${rest}`));
});

test('what a callback takes is an output, and what it returns an input', () => {
  const withCallback = (takes, returns) => ({ $takes: { callback: { $takes: takes, returns } } });
  expect(breakingChanges(withCallback({}, {}), withCallback({ a: 'string' }, {}), 'x')).toEqual([]);
  expect(breakingChanges(withCallback({}, {}), withCallback({}, { a: 'string' }), 'x')).toEqual([
    'x > $takes > callback > returns > a is new and required',
  ]);
});

test('values give their shape, in which only an answer keeps its words', () => {
  const value = [{ status: 'ok', fix: null, tags: [] }, { status: 'fail', fix: 'text', tags: [1] }, { status: 'ok' }];
  const rest = { 'fix?': 'null | string', 'tags?': ['number'] };
  expect(shapeOf(value)).toEqual([{ status: 'string', ...rest }]);
  expect(shapeOfAnswer(value)).toEqual([{ status: "'fail' | 'ok'", ...rest }]);
});

test('a schema gives its shape, whatever its parts are named', () => {
  const Node = {
    type: 'object',
    required: ['kind'],
    properties: {
      kind: { type: 'string', enum: ['b', 'a'] },
      size: { type: 'integer', nullable: true },
      children: { type: 'array', items: { $ref: '#/components/schemas/Node' } },
    },
  };
  expect(schemaReader({ Node })({ allOf: [{ $ref: '#/components/schemas/Node' }], nullable: true })).toEqual(
    nullable({ kind: "'a' | 'b'", 'size?': 'integer | null', 'children?': ['any'] }),
  );
});

test('the record of 0.1.0 is held, and a loss from it is found', () => {
  expect(recordedReleases()).toContain('0.1.0');
  const changed = readRecord('0.1.0', 'commands');
  delete changed['chartgate doctor'].$takes['--json?'];
  expect(breakingChanges(readRecord('0.1.0', 'commands'), changed, 'commands')).toEqual([
    'commands > chartgate doctor > $takes > --json was removed',
  ]);
});
