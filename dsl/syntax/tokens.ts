import type { IToken, TokenType } from 'chevrotain';
import { NAME_PATTERN } from '../../model/plant/plant.js';
import { createToken, Lexer } from './chevrotain.js';

export const allTokenTypes: TokenType[] = [];

function token(name: string, pattern: RegExp | string, label: string, skipped = false): TokenType {
  // Chevrotain drops a pattern's `u` flag, so patterns are matched here.
  const sticky = typeof pattern === 'string' ? null : new RegExp(pattern.source, 'uy');
  const match = (text: string, offset: number): RegExpExecArray | null => {
    sticky!.lastIndex = offset;
    return sticky!.exec(text);
  };
  const type = createToken({
    name,
    label,
    pattern: sticky ? match : pattern,
    line_breaks: skipped,
    ...(skipped ? { group: Lexer.SKIPPED } : {}),
  });
  allTokenTypes.push(type);
  return type;
}

token('Space', /[\s\u200b\u2060]+/u, 'a space', true);
token('Comment', /#[^\n]*/u, 'a comment', true);

/** Kinds, keys, units and `param` are all words: none of them is reserved. */
export const Word = token('Word', new RegExp(NAME_PATTERN, 'u'), 'a name');
export const Numeral = token(
  'Numeral',
  /(?:\d+(?:_\d+)*(?:\.\d+(?:_\d+)*)?|\.\d+)(?:[eE][+\-−]?\d+)?/u,
  'a number',
);
/** Curly quotes are accepted too, since word processors put them in. */
export const Text = token(
  'Text',
  /"(?:[^"\\\n]|\\.)*"|[“„”](?:[^"“”\\\n]|\\.)*["“”]/u,
  'a quoted text',
);
export const Dots = token('Dots', '..', '`..`');
export const OpenBrace = token('OpenBrace', '{', '`{`');
export const CloseBrace = token('CloseBrace', '}', '`}`');
export const OpenBracket = token('OpenBracket', '[', '`[`');
export const CloseBracket = token('CloseBracket', ']', '`]`');
export const OpenParen = token('OpenParen', '(', '`(`');
export const CloseParen = token('CloseParen', ')', '`)`');
export const Colon = token('Colon', ':', '`:`');
export const Comma = token('Comma', ',', '`,`');
export const Equals = token('Equals', '=', '`=`');
export const Percent = token('Percent', '%', '`%`');
export const Plus = token('Plus', '+', '`+`');
export const Minus = token('Minus', /[-−–]/u, '`-`');
export const Star = token('Star', '*', '`*`');
export const Slash = token('Slash', '/', '`/`');
export const Caret = token('Caret', '^', '`^`');
/**
 * Matches any other text, so that the lexer never fails and the parser can say what it expected.
 */
export const Stray = token('Stray', /["“„][^\n]*|[^]/u, 'a stray character');

const lexer = new Lexer(allTokenTypes, { positionTracking: 'onlyStart', safeMode: true });

export function tokenize(text: string): IToken[] {
  return lexer.tokenize(text).tokens;
}

export function endOf(found: IToken): number {
  return found.startOffset + found.image.length;
}
