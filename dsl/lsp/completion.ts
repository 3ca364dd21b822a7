// Completions at the cursor. They are found from the tokens before the cursor, not from the syntax
// tree, as a file seldom parses while it is being typed.
import type { IToken } from 'chevrotain';
import { CompletionItemKind, type CompletionItem } from 'vscode-languageserver/node';
import { TIME_UNITS } from '../../model/support/time.js';
import {
  BLOCKS,
  isKind,
  keysOf,
  kindsIn,
  type BlockSpec,
  type KeySpec,
  type Kind,
} from '../blocks.js';
import { FUNCTIONS } from '../check/quantity.js';
import type { Analysis } from './analysis.js';
import { ownerFor } from './symbols.js';
import * as t from '../syntax/tokens.js';

interface OpenBlock {
  kind: string;
  name: string;
  keys: Set<string>;
}

interface Place {
  block: OpenBlock | undefined;
  /** The blocks around it, the outermost first. */
  outer: OpenBlock[];
  /** The key whose value is being typed; '=' for a param's value; null outside a value. */
  key: string | null;
}

function placeAfter(tokens: IToken[], isOnNewLine: boolean): Place {
  const blocks: OpenBlock[] = [];
  let [key, brackets] = [null as string | null, 0];
  tokens.forEach(({ tokenType: type, startLine }, index) => {
    const [second, first] = [tokens[index - 1], tokens[index - 2]];
    if (brackets === 0 && (type === t.Comma || startLine !== second?.startLine)) key = null;
    if (type === t.OpenBracket || type === t.OpenParen) brackets++;
    if (type === t.CloseBracket || type === t.CloseParen) brackets = Math.max(0, brackets - 1);
    if (type === t.Colon) blocks.at(-1)?.keys.add((key = second?.image ?? ''));
    if (type === t.Equals) key = '=';
    if (type === t.OpenBrace || type === t.CloseBrace) [key, brackets] = [null, 0];
    if (type === t.CloseBrace) blocks.pop();
    if (type !== t.OpenBrace) return;
    const isNamed =
      first !== undefined &&
      first.startLine === second?.startLine &&
      isKind(first.image) &&
      BLOCKS[first.image].exampleName !== null;
    blocks.push({
      kind: (isNamed ? first : second)?.image ?? '',
      name: isNamed ? second!.image : '',
      keys: new Set(),
    });
  });
  return {
    block: blocks.at(-1),
    outer: blocks.slice(0, -1),
    key: isOnNewLine && brackets === 0 ? null : key,
  };
}

const itemsOf = (
  labels: readonly string[],
  kind: CompletionItemKind,
  detail?: string,
): CompletionItem[] => labels.map((label) => ({ label, kind, detail }));

function definedNames({ occurrences }: Analysis, kind: string, owner = ''): CompletionItem[] {
  const names = occurrences
    .filter((own) => own.isDefinition && own.kind === kind && own.owner === owner)
    .map(({ name }) => name);
  return itemsOf([...new Set(names)], CompletionItemKind.Variable, kind);
}

function valuesFor(
  analysis: Analysis,
  spec: KeySpec | undefined,
  block: OpenBlock | undefined,
  previous: IToken,
): CompletionItem[] {
  if (spec?.names)
    return definedNames(analysis, spec.names, ownerFor(spec.names, block?.name ?? ''));
  const choices = itemsOf(spec?.choices ?? [], CompletionItemKind.EnumMember);
  if (spec && spec.dimension === undefined) return choices;
  const units = itemsOf(TIME_UNITS, CompletionItemKind.Unit);
  if (previous.tokenType === t.Numeral) return units;
  return [
    ...choices,
    ...definedNames(analysis, 'param'),
    ...itemsOf(
      spec?.knowsSpeed ? ['speed'] : [],
      CompletionItemKind.Variable,
      "the band's highest rate",
    ),
    ...(previous.tokenType === t.Slash ? units : itemsOf(FUNCTIONS, CompletionItemKind.Function)),
  ];
}

function entriesFor(
  kind: Kind | null,
  parent: string | undefined,
  given: Set<string>,
): CompletionItem[] {
  const keys = [...(kind ? keysOf(kind, parent) : [])].filter(
    ([key, { inverse }]) => !given.has(key) && !given.has(inverse ?? ''),
  );
  return [
    ...keys.map(([label, { meaning, example }]) => ({
      label,
      kind: CompletionItemKind.Property,
      detail: `${meaning}, such as ${example}`,
      insertText: `${label}: `,
    })),
    ...kindsIn(kind).map((label) => ({
      label,
      kind: CompletionItemKind.Struct,
      detail: BLOCKS[label].meaning,
    })),
    ...itemsOf(
      kind ? [] : ['param'],
      CompletionItemKind.Keyword,
      'a named value, which --set can change',
    ),
  ];
}

export function completionsAt(analysis: Analysis, offset: number): CompletionItem[] {
  const before = analysis.source.text.slice(0, offset);
  const tokens = t.tokenize(before);
  const last = tokens.at(-1);
  if (last?.tokenType === t.Stray || /#[^\n]*$/.test(before.slice(last ? t.endOf(last) : 0)))
    return [];
  if (last?.tokenType === t.Word && t.endOf(last) === offset) tokens.pop();
  const previous = tokens.at(-1);
  const isOnNewLine = !previous || before.slice(t.endOf(previous)).includes('\n');
  const { block, outer, key } = placeAfter(tokens, isOnNewLine);
  const kind = block && isKind(block.kind) ? block.kind : null;
  if (key !== null)
    return valuesFor(analysis, kind ? keysOf(kind).get(key) : undefined, block, previous!);
  if (isOnNewLine || previous.tokenType !== t.Word)
    return block && !kind ? [] : entriesFor(kind, outer.at(-1)?.kind, block?.keys ?? new Set());

  const { about = [], choices = [] }: Partial<BlockSpec> = isKind(previous.image)
    ? BLOCKS[previous.image]
    : {};
  return [
    ...about.flatMap((named) =>
      definedNames(analysis, named, ownerFor(named, outer[0]?.name ?? '')),
    ),
    ...itemsOf(choices, CompletionItemKind.EnumMember),
  ];
}
