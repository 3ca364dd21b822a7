// The formatter: gives a plant file the standard spacing, indentation, commas and quotes. It keeps
// the author's line breaks and comments.
import type { IToken } from 'chevrotain';
import { UNIT_SPELLINGS } from '../model/support/time.js';
import { InvalidPlantError } from './check/plant.js';
import { Reporter } from './diagnostics.js';
import { Source } from './source.js';
import { parseFile } from './syntax/parser.js';
import type { Block } from './syntax/tree.js';
import * as t from './syntax/tokens.js';

const INDENT = '  ';
const OPENERS = [t.OpenBrace, t.OpenBracket, t.OpenParen];
const CLOSERS = [t.CloseBrace, t.CloseBracket, t.CloseParen];
const OPERAND_ENDS = [t.Word, t.Numeral, t.Percent, t.CloseParen];

interface Piece {
  token: IToken;
  /** How many brackets are open around the token. */
  depth: number;
  isEntry: boolean;
  /** Whether a line break must come before the token. */
  breaks: boolean;
}

const is = (token: IToken | undefined, ...types: unknown[]): boolean =>
  types.includes(token?.tokenType);

function entryOffsets(blocks: Block[]): number[] {
  return blocks.flatMap(({ kind, properties, blocks: inner }) => [
    kind.span.start,
    ...properties.map(({ key }) => key.span.start),
    ...entryOffsets(inner),
  ]);
}

/**
 * The tokens with their layout. Commas between a block's entries are dropped here, and
 * `spaceBefore` puts them back between entries that share a line.
 */
function piecesOf(tokens: IToken[], entries: Set<number>): Piece[] {
  const pieces: Piece[] = [];
  const open: number[] = [];
  tokens.forEach((token, index) => {
    const opener = open.at(-1) ?? -1;
    if (is(token, t.Comma) && is(pieces[opener]?.token, t.OpenBrace)) return;
    const isEntry =
      entries.has(token.startOffset) || (open.length === 0 && is(tokens[index + 2], t.Equals));
    const piece = {
      token,
      depth: open.length - Number(is(token, ...CLOSERS)),
      isEntry,
      breaks: isEntry && open.length === 0,
    };
    pieces.push(piece);
    if (is(token, ...OPENERS)) open.push(pieces.length - 1);
    if (!is(token, ...CLOSERS)) return;
    open.pop();
    // A block that spans lines has its braces on lines of their own.
    if (is(token, t.CloseBrace) && pieces[opener]!.token.startLine !== token.startLine)
      piece.breaks = pieces[opener + 1]!.breaks = true;
  });
  return pieces;
}

function spaceBefore(pieces: Piece[], index: number): string {
  const [before, previous, token, next] = [-2, -1, 0, 1].map((step) => pieces[index + step]?.token);
  const isTightSlash = (left: IToken | undefined, right: IToken | undefined): boolean =>
    is(left, t.Numeral, t.Percent) || UNIT_SPELLINGS.has(right?.image ?? '');
  if (pieces[index]!.isEntry) return is(previous, t.OpenBrace) ? ' ' : ', ';
  if (is(token, t.Colon, t.Comma, t.Percent, t.Dots, t.Caret, t.CloseBracket, t.CloseParen))
    return '';
  if (
    is(previous, t.Dots, t.Caret, t.OpenBracket, t.OpenParen) ||
    (is(token, t.OpenParen) && is(previous, t.Word))
  )
    return '';
  if (is(token, t.Slash)) return isTightSlash(previous, next) ? '' : ' ';
  if (is(previous, t.Slash)) return isTightSlash(before, token) ? '' : ' ';
  return is(previous, t.Plus, t.Minus) && !is(before, ...OPERAND_ENDS) ? '' : ' ';
}

function imageOf(token: IToken): string {
  if (is(token, t.Text)) return `"${token.image.slice(1, -1)}"`;
  return is(token, t.Minus, t.Numeral) ? token.image.replace(/[−–]/, '-') : token.image;
}

/** Throws an InvalidPlantError if the text has a syntax error. Any other mistake is left as it is. */
export function formatPlant(text: string, { file = 'plant' }: { file?: string } = {}): string {
  const [source, reporter] = [new Source(file, text), new Reporter()];
  const tree = parseFile(source, reporter);
  if (!tree || reporter.hasErrors) throw new InvalidPlantError(reporter.sorted());
  const pieces = piecesOf(t.tokenize(source.text), new Set(entryOffsets(tree.blocks)));

  const lines: string[] = [];
  for (let index = 0; index <= pieces.length; index++) {
    const [previous, piece] = [pieces[index - 1]?.token, pieces[index]];
    const gap = source.text
      .slice(previous ? t.endOf(previous) : 0, piece?.token.startOffset)
      .split('\n');
    const comments = gap.map((line) => /#.*/.exec(line)?.[0].trimEnd() ?? '');
    if (piece && previous && gap.length === 1 && !piece.breaks) {
      lines.push(lines.pop()! + spaceBefore(pieces, index) + imageOf(piece.token));
      continue;
    }
    if (previous && comments[0]) lines.push(`${lines.pop()!}  ${comments[0]}`);
    const closes = is(piece?.token, ...CLOSERS);
    // A value that continues from the line before is indented one step more.
    const isContinuation =
      piece &&
      !piece.isEntry &&
      !closes &&
      !is(piece.token, t.OpenBrace) &&
      !is(previous, t.Comma, t.OpenBracket, t.OpenParen);
    const depth = (piece?.depth ?? 0) + Number(isContinuation === true);
    const own = comments.slice(previous ? 1 : 0, piece ? -1 : undefined);
    const kept = own.filter(
      (comment, at) => comment || (at > 0 ? own[at - 1] : previous && !is(previous, ...OPENERS)),
    );
    while ((closes || !piece) && kept.at(-1) === '') kept.pop();
    for (const comment of kept)
      lines.push(comment && INDENT.repeat(depth + Number(closes)) + comment);
    if (piece) lines.push(INDENT.repeat(depth) + imageOf(piece.token));
  }
  const lineEnd = text.includes('\r\n') ? '\r\n' : '\n';
  return lines.map((line) => line + lineEnd).join('');
}
