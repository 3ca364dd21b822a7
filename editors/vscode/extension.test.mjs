// The packed extension, read by the tokenizer that VS Code itself uses.
import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { strFromU8, unzipSync } from 'fflate';
import oniguruma from 'vscode-oniguruma';
import textmate from 'vscode-textmate';
import { BLOCKS } from '../../dist/dsl/blocks.js';

const packed = unzipSync(readFileSync('hedgeline.vsix'));
const textOf = (path) => strFromU8(packed[`extension/${path.replace('./', '')}`]);
const { main, contributes } = JSON.parse(textOf('package.json'));
assert.match(textOf(main), /"lsp"/);
assert.equal(JSON.parse(textOf(contributes.languages[0].configuration)).comments.lineComment, '#');

await oniguruma.loadWASM(readFileSync('node_modules/vscode-oniguruma/release/onig.wasm').buffer);
const grammar = await new textmate.Registry({
  onigLib: Promise.resolve(oniguruma),
  loadGrammar: async () => JSON.parse(textOf(contributes.grammars[0].path)),
}).loadGrammar('source.plant');

const scopesIn = (line) =>
  grammar
    .tokenizeLine(line, null)
    .tokens.flatMap(({ startIndex, endIndex, scopes }) =>
      scopes.length > 1 ? `${line.slice(startIndex, endIndex)} ${scopes[1].split('.')[0]}` : [],
    );
assert.deepEqual(scopesIn('machine Fräse_2 { mtbf: 1_000 h, topic: "a#b" } # note'), [
  'machine storage',
  'Fräse_2 entity',
  'mtbf support',
  '1_000 constant',
  'h keyword',
  'topic support',
  '"a#b" string',
  '# note comment',
]);
for (const kind of Object.keys(BLOCKS))
  assert.deepEqual(scopesIn(`${kind} {`), [`${kind} storage`]);
console.log('The extension packs, and highlights.');
