import { readFileSync } from 'node:fs';
import { expect, it } from 'vitest';
import { parsePolicy, serializePolicy } from '../../model/policy-file.js';
import { query } from '../../model/query.js';
import { edited, ROOT } from '../support/plants.js';

const VERSION_1 = readFileSync(`${ROOT}test/fixtures/machining.v1.policy.json`, 'utf8');

it('opens a version 1 file whole', () => {
  const policy = parsePolicy(VERSION_1);
  expect(query(policy, { stocks: { parts: 7 } }).machines.main).toMatchObject({
    rate: 0.75,
    speed: 'economical',
  });
  expect(serializePolicy(policy)).toBe(VERSION_1);
});

it('opens a file that a tool re-indented, reordered or gave a byte-order mark', () => {
  const reordered = Object.fromEntries(Object.entries(JSON.parse(VERSION_1)).reverse());
  const text = `\uFEFF${JSON.stringify(reordered, null, 2).replaceAll('\n', '\r\n')}`;
  expect(parsePolicy(text)).toEqual(parsePolicy(VERSION_1));
});

function rewritten(change) {
  const policy = parsePolicy(VERSION_1);
  change(policy);
  return serializePolicy(policy);
}

it.each([
  ['empty', '', 'is empty'],
  ['cut short', VERSION_1.slice(0, 5000), 'is cut short'],
  ['other JSON', '{"name":"x"}', 'is not a Hedgeline policy'],
  [
    'edited',
    edited(VERSION_1, '"rates":[1.2,', '"rates":[1.1,'),
    'was edited or damaged: its checksum does not match',
  ],
  ['added to', edited(VERSION_1, '"tables"', '"deadband":2,"tables"'), 'was edited or damaged'],
  ['missing a part', edited(VERSION_1, '"tables"', '"table"'), 'is damaged: tables is missing'],
  [
    'newer',
    edited(VERSION_1, '"version":1', '"version":2'),
    'has format version 2, which is newer',
  ],
  [
    'too fast for its machine',
    rewritten((policy) => (policy.tables[0].actions[0].rates[0] = 9)),
    'is damaged: its tables do not fit',
  ],
  [
    'pointing past its actions',
    rewritten((policy) => policy.tables[0].actions.pop()),
    'is damaged: its tables do not fit',
  ],
  [
    'short of a mode',
    rewritten((policy) => policy.tables.pop()),
    'is damaged: its tables do not fit',
  ],
  [
    'nested without end',
    edited(VERSION_1, '"tables"', `"x":${'['.repeat(50_000)}${']'.repeat(50_000)},"tables"`),
    'was edited or damaged',
  ],
])('refuses a file that is %s, by name', (_what, text, message) => {
  expect(() => parsePolicy(text, 'line1.json')).toThrow(`line1.json ${message}`);
});
