// Limits on a plant file, far above real use. They keep every refusal quick and the stack small.
import type { IToken } from 'chevrotain';
import type { Reporter } from '../diagnostics.js';
import type { Source } from '../source.js';
import * as t from './tokens.js';

export const MAX_PLANT_BYTES = 1_000_000;
const MAX_NESTING = 50;
const MAX_OPERATORS = 200;

const OPENERS = new Set([t.OpenBrace, t.OpenBracket, t.OpenParen]);
const CLOSERS = new Set([t.CloseBrace, t.CloseBracket, t.CloseParen]);
const OPERATORS = new Set([t.Plus, t.Minus, t.Star, t.Slash, t.Caret]);

/** Reports the first token that nests too deeply or makes an expression too long. */
export function isWithinLimits(tokens: IToken[], source: Source, reporter: Reporter): boolean {
  const open: IToken[] = [];
  let operators = 0;
  for (const token of tokens) {
    const { tokenType } = token;
    if (OPENERS.has(tokenType)) open.push(token);
    if (CLOSERS.has(tokenType)) open.pop();
    if (OPERATORS.has(tokenType)) operators++;
    const endsListItem =
      tokenType === t.Comma && !open.some((opener) => opener.tokenType === t.OpenParen);
    if (tokenType === t.Colon || tokenType === t.Equals || endsListItem) operators = 0;
    if (open.length <= MAX_NESTING && operators <= MAX_OPERATORS) continue;

    const span = source.span(token.startOffset, t.endOf(token));
    if (open.length > MAX_NESTING) {
      reporter.error(
        span,
        `brackets are nested more than ${MAX_NESTING} deep`,
        'close some, or name the parts with params',
      );
    } else {
      reporter.error(
        span,
        `this value has more than ${MAX_OPERATORS} operators`,
        'name its parts with params',
      );
    }
    return false;
  }
  return true;
}
