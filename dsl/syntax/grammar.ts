// The grammar of values. `parser.ts` adds params and blocks, and recovers from errors.
//
//   value      = TEXT | "[" [value {"," value} [","]] "]" | expression [".." expression]
//   expression = product {("+" | "-") product}
//   product    = signed {("*" | "/") signed}
//   signed     = ("+" | "-") signed | atom ["^" signed]
//   atom       = NUMBER ["%"] [UNIT] | NAME ["(" expression {"," expression} ")"] | "(" expression ")"
import type { IToken } from 'chevrotain';
import { UNIT_SPELLINGS } from '../../model/support/time.js';
import { joinSpans, Source, type Span } from '../source.js';
import { EmbeddedActionsParser } from './chevrotain.js';
import { expectationMessages } from './errors.js';
import type { Expression, Name, Operator, Value } from './tree.js';
import * as t from './tokens.js';

function binary(operator: Operator, left: Expression, right: Expression): Expression {
  return { type: 'binary', operator, left, right, span: joinSpans(left.span, right.span) };
}

export abstract class ValueGrammar extends EmbeddedActionsParser {
  protected source = new Source('', '');

  constructor() {
    super(t.allTokenTypes, { maxLookahead: 2, errorMessageProvider: expectationMessages });
  }

  /** Whether the next token begins a key, a block or a param. */
  protected abstract isAtEntry(): boolean;

  protected spanOf(first: IToken, last = first): Span {
    return this.ACTION(() => this.source.span(first.startOffset, t.endOf(last)));
  }

  protected nameOf(word: IToken): Name {
    return { text: word.image, span: this.spanOf(word) };
  }

  /**
   * Any word that follows a number on its line, and starts no entry, is taken for its unit, so that
   * a misspelt unit is reported as an unknown unit.
   */
  private isAtUnit(): boolean {
    return (!this.isAtLineStart() || UNIT_SPELLINGS.has(this.LA(1).image)) && !this.isAtEntry();
  }

  /**
   * False at the next entry's first word, which must not be read as the value of an empty `mttr:`.
   */
  private isAtNameInValue(): boolean {
    return this.LA(2).tokenType !== t.Colon && !(this.isAtLineStart() && this.isAtEntry());
  }

  protected isAtLineStart(): boolean {
    return this.LA(1).startLine !== this.LA(0).startLine;
  }

  protected readonly value: () => Value = this.RULE('value', () =>
    this.OR<Value>([
      { ALT: () => this.SUBRULE(this.text) },
      { ALT: () => this.SUBRULE(this.list) },
      { ALT: () => this.SUBRULE(this.expressionOrRange) },
    ]),
  );

  private readonly text = this.RULE('text', (): Value => {
    const quoted = this.CONSUME(t.Text);
    const text = quoted.image.slice(1, -1).replace(/\\(["\\])/g, '$1');
    return { type: 'string', text, span: this.spanOf(quoted) };
  });

  private readonly list = this.RULE('list', (): Value => {
    const items: Value[] = [];
    const open = this.CONSUME(t.OpenBracket);
    this.OPTION(() => {
      items.push(this.SUBRULE(this.value));
      this.MANY({
        GATE: () => this.LA(2).tokenType !== t.CloseBracket,
        DEF: () => {
          this.CONSUME(t.Comma);
          items.push(this.SUBRULE2(this.value));
        },
      });
      this.OPTION2(() => this.CONSUME2(t.Comma));
    });
    return { type: 'list', items, span: this.spanOf(open, this.CONSUME(t.CloseBracket)) };
  });

  private readonly expressionOrRange = this.RULE('expressionOrRange', (): Value => {
    const from = this.SUBRULE(this.expression);
    const to = this.OPTION(() => {
      this.CONSUME(t.Dots);
      return this.SUBRULE2(this.expression);
    });
    return this.ACTION(() =>
      to ? { type: 'range', from, to, span: joinSpans(from.span, to.span) } : from,
    );
  });

  protected readonly expression: () => Expression = this.RULE('expression', () => {
    let left = this.SUBRULE(this.product);
    this.MANY(() => {
      const sign = this.OR<IToken>([
        { ALT: () => this.CONSUME(t.Plus) },
        { ALT: () => this.CONSUME(t.Minus) },
      ]);
      const right = this.SUBRULE2(this.product);
      left = this.ACTION(() => binary(sign.tokenType === t.Plus ? '+' : '-', left, right));
    });
    return left;
  });

  private readonly product = this.RULE('product', (): Expression => {
    let left = this.SUBRULE(this.signed);
    this.MANY(() => {
      const sign = this.OR<IToken>([
        { ALT: () => this.CONSUME(t.Star) },
        { ALT: () => this.CONSUME(t.Slash) },
      ]);
      const right = this.SUBRULE2(this.signed);
      left = this.ACTION(() => binary(sign.tokenType === t.Star ? '*' : '/', left, right));
    });
    return left;
  });

  private readonly signed: () => Expression = this.RULE('signed', () =>
    this.OR<Expression>([
      {
        ALT: () => {
          const minus = this.spanOf(this.CONSUME(t.Minus));
          const operand = this.SUBRULE(this.signed);
          return this.ACTION(() => ({
            type: 'negate',
            operand,
            span: joinSpans(minus, operand.span),
          }));
        },
      },
      {
        ALT: () => {
          this.CONSUME(t.Plus);
          return this.SUBRULE2(this.signed);
        },
      },
      { ALT: () => this.SUBRULE(this.power) },
    ]),
  );

  private readonly power = this.RULE('power', (): Expression => {
    const base = this.OR<Expression>([
      { ALT: () => this.SUBRULE(this.quantity) },
      { ALT: () => this.SUBRULE(this.parenthesised) },
      { GATE: () => this.isAtNameInValue(), ALT: () => this.SUBRULE(this.nameOrCall) },
    ]);
    const exponent = this.OPTION(() => {
      this.CONSUME(t.Caret);
      return this.SUBRULE(this.signed);
    });
    return this.ACTION(() => (exponent ? binary('^', base, exponent) : base));
  });

  private readonly quantity = this.RULE('quantity', (): Expression => {
    const numeral = this.CONSUME(t.Numeral);
    const percent = this.OPTION(() => this.CONSUME(t.Percent));
    const unit = this.OPTION2({ GATE: () => this.isAtUnit(), DEF: () => this.CONSUME(t.Word) });
    return {
      type: 'number',
      value: Number(numeral.image.replaceAll('_', '').replace('−', '-')) / (percent ? 100 : 1),
      unit: unit ? this.nameOf(unit) : null,
      isPercent: percent !== undefined,
      span: this.spanOf(numeral, unit ?? percent),
    };
  });

  private readonly parenthesised = this.RULE('parenthesised', (): Expression => {
    const open = this.CONSUME(t.OpenParen);
    const inner = this.SUBRULE(this.expression);
    return { ...inner, span: this.spanOf(open, this.CONSUME(t.CloseParen)) };
  });

  private readonly nameOrCall = this.RULE('nameOrCall', (): Expression => {
    const word = this.CONSUME(t.Word);
    const call = this.OPTION((): Expression => {
      const operands: Expression[] = [];
      this.CONSUME(t.OpenParen);
      this.AT_LEAST_ONE_SEP({
        SEP: t.Comma,
        DEF: () => operands.push(this.SUBRULE(this.expression)),
      });
      const span = this.spanOf(word, this.CONSUME(t.CloseParen));
      return { type: 'call', callee: this.nameOf(word), operands, span };
    });
    return call ?? { type: 'name', ...this.nameOf(word) };
  });
}
