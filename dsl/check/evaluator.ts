// Evaluates expressions, with their units and params.
import { listOf } from '../../model/support/format.js';
import { closestTo } from '../../model/support/spelling.js';
import {
  SECONDS_PER,
  TIME_UNITS,
  UNIT_SPELLINGS,
  type TimeUnit,
} from '../../model/support/time.js';
import type { Reporter } from '../diagnostics.js';
import type { Span } from '../source.js';
import type { Expression, Name } from '../syntax/tree.js';
import { adviceOnName } from './other-words.js';
import { applyFunction, applyOperator, type Mistake, type Quantity } from './quantity.js';

const ABBREVIATIONS = new Map<string, TimeUnit>([
  ...['sec', 'secs'].map((word) => [word, 's'] as const),
  ...['m', 'mins'].map((word) => [word, 'min'] as const),
  ...['hr', 'hrs'].map((word) => [word, 'h'] as const),
  ...['w', 'wk', 'wks'].map((word) => [word, 'week'] as const),
  ...['y', 'yr', 'yrs'].map((word) => [word, 'year'] as const),
  ['d', 'day'],
]);

function closestUnit(word: string): string | undefined {
  const lower = word.toLowerCase();
  if (UNIT_SPELLINGS.has(lower)) return lower;
  // Short words get no spelling suggestion: any single letter is one typo away from `s` and `h`.
  return (
    ABBREVIATIONS.get(lower) ??
    (word.length > 2 ? closestTo(word, UNIT_SPELLINGS.keys()) : undefined)
  );
}

export function suggestUnit(word: string): string {
  const closest = closestUnit(word);
  return closest === undefined
    ? `the units are ${listOf(TIME_UNITS)}; items and money are plain numbers`
    : `did you mean ${closest}?`;
}

/** Gives expressions their values. Undefined means that a mistake has been reported. */
export class Evaluator {
  /** By name: the param's value, or undefined if its expression has a mistake. */
  readonly params = new Map<string, Quantity | undefined>();

  constructor(
    readonly timeUnit: TimeUnit,
    private readonly reporter: Reporter,
  ) {}

  lengthOf(unit: TimeUnit): number {
    return SECONDS_PER[unit] / SECONDS_PER[this.timeUnit];
  }

  /** `speed` is the value of the variable `speed`, for the keys that may use it. */
  evaluate(expression: Expression, speed?: number): Quantity | undefined {
    switch (expression.type) {
      case 'number':
        return this.#number(expression.value, expression.unit);
      case 'name':
        return this.#name(expression, speed);
      case 'negate': {
        const operand = this.evaluate(expression.operand, speed);
        return operand && { ...operand, value: -operand.value };
      }
      case 'binary': {
        const left = this.evaluate(expression.left, speed);
        const right = this.evaluate(expression.right, speed);
        return (
          left &&
          right &&
          this.#checked(expression.span, applyOperator(expression.operator, left, right))
        );
      }
      case 'call': {
        const operands = expression.operands.map((operand) => this.evaluate(operand, speed));
        if (!operands.every((operand) => operand !== undefined)) return undefined;
        return this.#checked(expression.span, applyFunction(expression.callee.text, operands));
      }
    }
  }

  #checked(span: Span, result: Quantity | Mistake): Quantity | undefined {
    if ('message' in result) return this.reporter.error(span, result.message, result.help);
    if (!Number.isNaN(result.value)) return result;
    return this.reporter.error(
      span,
      'this has no value',
      'look for 0/0, or a root or logarithm of a negative number',
    );
  }

  #number(value: number, unitName: Name | null): Quantity | undefined {
    if (!unitName) return { value, dimension: 0 };
    const { text, span } = unitName;
    const unit = UNIT_SPELLINGS.get(text);
    if (unit) return { value: value * this.lengthOf(unit), dimension: 1 };
    const help = this.params.has(text) ? `to multiply, write \`* ${text}\`` : suggestUnit(text);
    return this.reporter.error(span, `unknown unit ${text}`, help);
  }

  #name({ text, span }: Name, speed: number | undefined): Quantity | undefined {
    if (text === 'speed' && speed !== undefined) return { value: speed, dimension: -1 };
    const unit = UNIT_SPELLINGS.get(text);
    if (unit) return { value: this.lengthOf(unit), dimension: 1 };
    if (this.params.has(text)) return this.params.get(text);
    if (text === 'speed') {
      return this.reporter.error(
        span,
        'speed has no value here',
        "only a machine's failure_rate, mtbf or failure_factor may use it",
      );
    }
    const closest =
      ABBREVIATIONS.get(text) ?? closestTo(text, this.params.keys()) ?? closestUnit(text);
    const help =
      adviceOnName(text) ??
      (closest === undefined ? `define it with \`param ${text} = …\`` : `did you mean ${closest}?`);
    return this.reporter.error(span, `unknown name ${text}`, help);
  }
}
