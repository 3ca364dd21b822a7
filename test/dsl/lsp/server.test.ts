// `hedgeline lsp` over standard I/O, with the protocol's own client library.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { afterAll, beforeAll, expect, it } from 'vitest';
import {
  createProtocolConnection,
  StreamMessageReader,
  StreamMessageWriter,
} from 'vscode-languageserver-protocol/node';
import { TextDocument } from 'vscode-languageserver-textdocument';
import { parsePlant } from '../../../index.js';
import { Inbox } from '../../support/brokers.js';
import { edited, exampleText, tinyPlant } from '../../support/plants.js';
import { CLI } from '../../support/processes.js';

const server = spawn(process.execPath, [CLI, 'lsp', '--stdio']);
const client = createProtocolConnection(
  new StreamMessageReader(server.stdout),
  new StreamMessageWriter(server.stdin),
);
const published = new Inbox();
let opened = 0;

beforeAll(async () => {
  client.onNotification('textDocument/publishDiagnostics', published.add);
  client.listen();
  await client.sendRequest('initialize', { processId: null, rootUri: null, capabilities: {} });
  await client.sendNotification('initialized', {});
});

afterAll(async () => {
  await client.sendRequest('shutdown');
  const [[status]] = await Promise.all([once(server, 'exit'), client.sendNotification('exit')]);
  expect(status).toBe(0);
});

/** `|` marks the cursor. */
async function open(marked: string) {
  const [uri, text] = [`file:///${opened++}.plant`, marked.replace('|', '')];
  const document = TextDocument.create(uri, 'plant', 1, text);
  await client.sendNotification('textDocument/didOpen', {
    textDocument: { uri, languageId: 'plant', version: 1, text },
  });
  const position = document.positionAt(marked.indexOf('|'));
  return {
    document,
    ask: (what: string, more = {}) =>
      client.sendRequest(`textDocument/${what}`, { textDocument: { uri }, position, ...more }),
    type: (typed: string) =>
      client.sendNotification('textDocument/didChange', {
        textDocument: { uri, version: 2 },
        contentChanges: [{ range: { start: position, end: position }, text: typed }],
      }),
    diagnostics: async (version = 1) =>
      (await published.find((sent) => sent.uri === uri && sent.version === version)).diagnostics,
  };
}

const machining = (from: string, to: string) => edited(exampleText('machining'), from, to);

it('reports mistakes while one types, at the right place whatever comes before', async () => {
  const text = tinyPlant({ top: '# \u2028\nparam 𝛼 = 1 param e\u0301 = 𝛼 * 2 * cost|' }).replaceAll(
    '\n',
    '\r\n',
  );
  const { document, diagnostics, type } = await open(`param costs = 2\r\n${text}`);
  const [{ range, message }] = await diagnostics();
  expect([document.getText(range), message]).toEqual([
    'cost',
    'unknown name cost\ndid you mean costs?',
  ]);
  await type('s');
  expect(await diagnostics(2)).toEqual([]);
});

it('reports demand that cannot be met', async () => {
  const { diagnostics } = await open(edited(exampleText('single'), '100/h', '119/h|'));
  expect(await diagnostics()).toMatchObject([
    { severity: 1, message: expect.stringContaining('demand cannot be met') },
  ]);
});

it.each([
  ['|', ['machine', 'param'], ['speed']],
  ['machine extra { mtbf: 1 h\n m|', ['makes', 'mttr', 'wear'], ['mtbf', 'failure_rate', 'demand']],
  ['machine extra { wear { shape: 2, | } }', ['scale'], ['shape', 'makes']],
  ['machine extra { makes: |', ['parts'], ['main', 'backlog']],
  ['machine extra { mtbf: 2 * b| }', ['backlog', 'speed', 'sqrt'], ['parts']],
  ['machine extra { mttr: 2 | }', ['h', 'min'], ['backlog']],
  ['machine extra { wear { planning: |', ['joint', 'per_level'], ['rho']],
  ['rule r { run | }', ['main', 'support'], ['parts']],
  ['rule r { run main { speed: | } }', ['economical', 'full'], ['main']],
  ['rule r { run main { while_down: [main,\n |] } }', ['support'], ['below']],
  ['read main { signal |', ['rate', 'mode'], ['topic']],
  ['machine extra { fails: |', ['always', 'running'], ['rho']],
  ['machine extra { failure jam { | } }', ['mtbf', 'fails', 'repair'], ['makes', 'wear']],
  ['crew fitters { size: 1 } machine extra { crew: |', ['fitters'], ['main']],
  ['calendar days { open: "6-22" } machine extra { calendar: |', ['days'], ['main']],
  ['calendar days { open: "6-22" } stock extra { during | }', ['days'], ['main', 'parts']],
  ['stock extra { during days { |', ['demand', 'inflow'], ['max_rate']],
  ['machine extra { during days { |', ['item_cost', 'max_rate'], ['demand']],
  ['machine extra { failure jam { } } read extra { signal failure { kind |', ['jam'], ['main']],
  [
    'machine extra { failure jam { repair clear { } } } rule r { mend extra { repair: |',
    ['clear'],
    ['jam'],
  ],
  ['# machine |', [], ['main', 'machine']],
])('completes %j', async (typed, wanted, unwanted) => {
  const labels = (
    await (await open(`${exampleText('machining')}\n${typed}`)).ask('completion')
  ).map(({ label }) => label);
  expect([
    wanted.filter((label) => !labels.includes(label)),
    unwanted.filter((label) => labels.includes(label)),
  ]).toEqual([[], []]);
});

it.each([
  [
    'repair_rate: 0.1/h',
    'repair_|rate: 2.4/day',
    'repair_rate: one over the mean time to repair\nHere it is 0.1/h, or once in 10 h.',
  ],
  ['backlog_cost: backlog', 'backlog_cost: back|log', 'param backlog = 50/h'],
  ['stock parts', 'sto|ck parts', 'stock: items that are held or owed'],
  [
    'speed: economical',
    'speed: eco|nomical',
    'speed economical: a band of rates with a failure rate of its own\n  up_to: 0.75/h\n  failure_rate: 0.02/h',
  ],
])('gives the meaning and value of %s', async (from, to, words) => {
  expect((await (await open(machining(from, to))).ask('hover')).contents).toEqual({
    kind: 'plaintext',
    value: words,
  });
});

it('goes to a definition', async () => {
  const { ask, document } = await open(machining('while_down: support', 'while_down: sup|port'));
  const [{ range }] = await ask('definition');
  expect(document.getText({ ...range, start: { ...range.start, character: 0 } })).toBe(
    'machine support',
  );
});

it.each([
  ['repair: sl|ow', [2], '5 h'],
  ['repair: ru|sh', [1, 3], '1 h'],
  ['failure: crash, repair: ru|sh', [3], '2 h'],
])('finds the repair of a failure block for %s', async (keys, lines, mttr) => {
  const { ask } = await open(`machine press {
    failure jam { repair rush { mttr: 1 h }
      repair slow { mttr: 5 h } }
    failure crash { repair rush { mttr: 2 h } } }
    rule own { mend press { ${keys} } }`);
  expect((await ask('definition')).map(({ range }) => range.start.line)).toEqual(lines);
  expect(JSON.stringify(await ask('hover'))).toContain(`mttr: ${mttr}`);
});

it('renames every use of one thing, and nothing else of that name', async () => {
  const rename = async (text: string, newName: string) => {
    const { ask, document } = await open(text);
    return TextDocument.applyEdits(
      document,
      (await ask('rename', { newName })).changes[document.uri],
    );
  };
  const text = `param main = 2 # main\n${machining('machine main', 'machine ma|in')}read main { max_age: main * 1 h }`;
  const renamed = await rename(text, 'Fräse');
  expect(renamed.match(/\bmain\b/g)).toEqual(['main', 'main', 'main', 'main']);
  expect(parsePlant(renamed)).toMatchObject({
    machines: [{ name: 'Fräse' }, {}],
    reads: [{ target: 'Fräse', maxAge: 2 }],
  });
  expect(
    (await rename(machining('speed full', 'speed fu|ll'), 'flat_out')).match(/flat_out/g),
  ).toHaveLength(3);
  for (const [name, words] of Object.entries({
    support: 'already a machine',
    '2nd': 'starts with a letter',
  }))
    await expect(rename(text, name)).rejects.toThrow(words);
});

it('follows a calendar from its uses', async () => {
  const text = edited(
    exampleText('machines/tariff'),
    'during peak',
    'calendar: peak, during pe|ak',
  );
  const { ask, document } = await open(text);
  expect((await ask('hover')).contents.value).toContain('open: "Mon-Sun 08:00-20:00"');
  const { changes } = await ask('rename', { newName: 'day' });
  expect(TextDocument.applyEdits(document, changes[document.uri])).toBe(
    text.replace('|', '').replaceAll('peak', 'day'),
  );
});

it('formats, and leaves a file with a syntax error alone', async () => {
  const options = { options: { tabSize: 2, insertSpaces: true } };
  const { ask, document } = await open(machining('demand: 1/h', '|  demand :1 / h,'));
  expect(TextDocument.applyEdits(document, await ask('formatting', options))).toBe(
    exampleText('machining'),
  );
  expect(await (await open('plant {|')).ask('formatting', options)).toBeNull();
});
