import { readFileSync } from 'node:fs';
import { describe, expect, it, vi } from 'vitest';
import {
  parsePolicy,
  policyChecksum,
  restoreStrategy,
  serializePolicy,
} from '../../../model/policy/policy-file.js';
import { query } from '../../../model/policy/query.js';
import { ruleOf } from '../../../model/policy/rules/policy.js';
import { edited, ROOT } from '../../support/plants.js';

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
  ['of no version', edited(VERSION_1, '"version":1', '"version":0'), 'is damaged: it has no valid'],
  [
    'whole, but has an unknown key',
    rewritten((policy) => (policy.plant.shifts = 2)),
    'has the key "plant.shifts", which this Hedgeline does not know',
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

describe('a stored policy of an older format', () => {
  // A made-up history: the cost was once `price`, and then `expense`.
  const MIGRATIONS = [
    ({ price, ...rest }) => ({ ...rest, expense: price }),
    ({ expense, ...rest }) => ({ ...rest, cost: expense }),
  ];
  const policy = parsePolicy(VERSION_1);
  const stored = (version: number, content) => ({
    version,
    checksum: policyChecksum(content),
    content,
  });
  const { cost, ...rest } = policy;

  it.each([
    [1, 'price'],
    [2, 'expense'],
    [3, 'cost'],
  ])('is migrated from version %d, and then parsed', (version, key) => {
    const old = stored(version, { ...rest, [key]: cost });
    expect(restoreStrategy(old, 'it', MIGRATIONS)).toEqual(policy);
  });

  it('is verified before any migration sees it', () => {
    const migrate = vi.fn(MIGRATIONS[1]);
    const old = { ...stored(1, { ...rest, expense: cost }), content: { ...rest, expense: 0 } };
    expect(() => restoreStrategy(old, 'it', [migrate])).toThrow('it was edited or damaged');
    expect(migrate).not.toHaveBeenCalled();
  });

  it('is refused if its migration leaves it unsound', () => {
    expect(() => restoreStrategy(stored(1, rest), 'it', MIGRATIONS)).toThrow('cost is missing');
  });

  it('may be a rule, as in a journal', () => {
    const rule = ruleOf(policy.plant, 'published');
    expect(restoreStrategy(stored(1, rule), 'it')).toEqual(rule);
  });
});
