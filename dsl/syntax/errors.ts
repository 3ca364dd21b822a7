// Messages for syntax errors, with specific help for common mistakes.
import type { IParserErrorMessageProvider, IToken } from 'chevrotain';
import { quote } from '../../model/support/format.js';
import { UNIT_SPELLINGS } from '../../model/support/time.js';
import type { Reporter } from '../diagnostics.js';
import type { Source } from '../source.js';
import { EOF, tokenLabel } from './chevrotain.js';
import * as t from './tokens.js';

/** Chevrotain's message is only what was expected; `reportUnexpected` makes the sentence. */
export const expectationMessages: IParserErrorMessageProvider = {
  buildMismatchTokenMessage: ({ expected }) => tokenLabel(expected),
  buildNoViableAltMessage: () => 'a value',
  buildEarlyExitMessage: () => 'a value',
  buildNotAllInputParsedMessage: () => 'the end',
};

export const EXPECTED_ENTRY = 'a key or a block';
export const EXPECTED_TOP_LEVEL = 'a block or a param';

const HELP_BY_EXPECTATION = new Map([
  ['a value', 'write a number, such as `12`, `80 h` or `1.2/h`, or a name'],
  [EXPECTED_ENTRY, 'each entry of a block is written `key: value`'],
  [
    EXPECTED_TOP_LEVEL,
    'a file holds blocks such as `machine press { … }`, and `param name = value`',
  ],
  [tokenLabel(t.CloseBracket), 'separate the items with commas, and close the list with `]`'],
  [tokenLabel(t.CloseParen), 'close each `(` with a `)`'],
  [tokenLabel(t.Colon), 'each entry of a block is written `key: value`'],
  [tokenLabel(t.Equals), 'a param is written `param name = value`'],
  [
    tokenLabel(t.OpenBrace),
    'a block is written `kind name { … }`; a name is one word, such as `press_2`',
  ],
  [tokenLabel(t.Word), 'a name starts with a letter, and goes on with letters, digits or `_`'],
]);

function helpForTypo(source: Source, found: IToken, previous: IToken): string | undefined {
  if (found.image === '/' && /^\/[/*]/.test(source.text.slice(found.startOffset))) {
    return 'a comment starts with `#`';
  }
  if (found.image === '/' && previous.image === '/') return 'a comment starts with `#`';
  const line = source.text.slice(Math.max(0, found.startOffset - 60), found.startOffset);
  if (/\bopen *: *[^"“„\s{}][^"“„\n{}]*$/.test(line))
    return 'opening hours go in double quotes, as in `open: "Mon-Fri 06:00-22:00"`';
  if (/\bcurrency *: *$/.test(line))
    return `write it in double quotes: \`currency: "${found.image}"\``;
  if (found.tokenType === t.Text && previous.tokenType === t.Comma)
    return 'several values go in a list: `["…", "…"]`';
  if (found.image === ';') return 'leave it out: a new line or a comma separates entries';
  if (found.image === "'") return 'text goes in double quotes';
  if (/^\p{Sc}$/u.test(found.image)) return 'money is a plain number, with no currency sign';
  if (found.tokenType === t.Stray && /^["“„]/.test(found.image)) return 'close the text with `"`';
  if (found.startLine !== previous.startLine) return undefined;
  if (UNIT_SPELLINGS.has(found.image)) {
    return `a unit follows a number directly; anything else is multiplied: \`* ${found.image}\``;
  }
  if (found.tokenType === t.Numeral && previous.tokenType === t.Numeral) {
    return 'group digits with `_`, as in `28_000`';
  }
  return undefined;
}

/** `0,5` and `28,000` fail at the digits after the comma. */
function reportCommaInNumber(reporter: Reporter, source: Source, found: IToken): boolean {
  const whole = /(?<![\p{L}_\d])\d+,$/u.exec(
    source.text.slice(Math.max(0, found.startOffset - 30), found.startOffset),
  );
  if (found.tokenType !== t.Numeral || !whole) return false;
  const digits = whole[0].slice(0, -1);
  const asDecimal = `\`${digits}.${found.image}\``;
  const mayBeThousands = /^\d{3}(?!\d)/.test(found.image) && digits !== '0';
  reporter.error(
    source.span(found.startOffset - whole[0].length, t.endOf(found)),
    mayBeThousands ? 'a number cannot hold a comma' : 'this number has a decimal comma',
    mayBeThousands
      ? `write \`${digits}_${found.image}\` for thousands, or ${asDecimal} for a decimal comma`
      : `write it with a point: ${asDecimal}`,
  );
  return true;
}

export function reportUnexpected(
  reporter: Reporter,
  source: Source,
  expected: string,
  found: IToken,
  previous: IToken,
): void {
  if (reportCommaInNumber(reporter, source, found)) return;
  const isAtEnd = found.tokenType === EOF;
  const general = HELP_BY_EXPECTATION.get(expected) ?? 'remove it';
  const isEntry = expected === EXPECTED_ENTRY || expected === EXPECTED_TOP_LEVEL;
  // Something missing at the end of a line is reported there, not at the next line's first token.
  if (isAtEnd || (!isEntry && found.startLine !== previous.startLine)) {
    const span = source.span(previous.startOffset || 0, t.endOf(previous) || 0);
    const after = previous.tokenType === EOF ? '' : ` after ${quote(previous.image)}`;
    reporter.error(span, `expected ${expected}${after}`, general);
    return;
  }
  reporter.error(
    source.span(found.startOffset, t.endOf(found)),
    `expected ${expected}, but found ${quote(found.image)}`,
    helpForTypo(source, found, previous) ?? general,
  );
}
