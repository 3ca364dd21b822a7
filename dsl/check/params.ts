// Gives every param its value, in whatever order they were written, with `--set` applied.
import { listOf } from '../../model/support/format.js';
import { suggest } from '../../model/support/spelling.js';
import { UNIT_SPELLINGS, type TimeUnit } from '../../model/support/time.js';
import type { Reporter } from '../diagnostics.js';
import { locate, Source } from '../source.js';
import { parseExpression } from '../syntax/parser.js';
import { partsOf, type Expression, type Name, type Param } from '../syntax/tree.js';
import type { Evaluator } from './evaluator.js';
import { describeDimension, type Quantity } from './quantity.js';

/** New values for params, by name. A bare number keeps the unit that the param was written in. */
export type ParamOverrides = Readonly<Record<string, string | number>>;

const MAX_CHAIN = 200;

function namesIn(expression: Expression | null | undefined): Name[] {
  return (expression ? partsOf(expression) : []).flatMap((part) => {
    if (part.type === 'number' && part.unit) return [part.unit];
    return part.type === 'name' ? [part] : [];
  });
}

class ParamResolver {
  readonly #written = new Map<string, Param>();
  readonly #overrides = new Map<string, Expression | null>();
  /**
   * For each resolved param: the time units in its expression, and in those of the params it uses.
   */
  readonly #units = new Map<string, Set<TimeUnit>>();
  readonly #chain: string[] = [];

  constructor(
    private readonly evaluator: Evaluator,
    private readonly reporter: Reporter,
  ) {}

  declare(param: Param): void {
    const { text, span } = param.name;
    const earlier = this.#written.get(text);
    if (UNIT_SPELLINGS.has(text)) {
      this.reporter.error(
        span,
        `a param cannot be called ${text}, which is a unit`,
        'give it another name',
      );
    } else if (earlier) {
      const { line } = locate(earlier.name.span);
      this.reporter.error(
        span,
        `param ${text} is already defined on line ${line}`,
        'remove or rename one of the two',
      );
    } else {
      this.#written.set(text, param);
      this.evaluator.params.set(text, undefined);
    }
  }

  override(name: string, value: string | number): void {
    if (this.#written.has(name)) {
      this.#overrides.set(
        name,
        parseExpression(new Source(`--set ${name}`, String(value)), this.reporter),
      );
      return;
    }
    const source = new Source('--set', `${name}=${value}`);
    const help = suggest(name, [...this.#written.keys()]);
    this.reporter.error(source.span(0, name.length), `the plant has no param ${name}`, help);
  }

  resolveAll(): void {
    for (const { name } of this.#written.values()) this.#resolve(name);
  }

  #resolve({ text, span }: Name): void {
    const param = this.#written.get(text);
    if (!param || this.#units.has(text) || this.reporter.isFull) return;
    if (this.#chain.includes(text)) {
      const cycle = [...this.#chain.slice(this.#chain.indexOf(text)), text].join(' → ');
      this.reporter.error(
        span,
        `params depend on each other in a cycle: ${cycle}`,
        'give one of them a value of its own',
      );
      return;
    }
    if (this.#chain.length >= MAX_CHAIN) {
      this.reporter.error(
        span,
        `params depend on each other more than ${MAX_CHAIN} deep`,
        'shorten the chain',
      );
      return;
    }
    const override = this.#overrides.get(text);
    this.#chain.push(text);
    for (const used of [...namesIn(param.value), ...namesIn(override)]) this.#resolve(used);
    this.#chain.pop();

    this.#units.set(text, this.#unitsIn(param.value));
    const written = param.value ? this.evaluator.evaluate(param.value) : undefined;
    const value = override && written ? this.#overridden(param, written, override) : written;
    this.evaluator.params.set(text, value);
  }

  #unitsIn(expression: Expression | null): Set<TimeUnit> {
    return new Set(
      namesIn(expression).flatMap(
        ({ text }) => UNIT_SPELLINGS.get(text) ?? [...(this.#units.get(text) ?? [])],
      ),
    );
  }

  #overridden(param: Param, written: Quantity, override: Expression): Quantity | undefined {
    const name = param.name.text;
    const given = this.evaluator.evaluate(override);
    if (!given) return undefined;
    if (given.dimension === 0) this.#warnOfMissingPercent(param, given, override);
    if (given.dimension === written.dimension) return given;
    if (given.dimension !== 0) {
      const message = `${name} is ${describeDimension(written.dimension)}, but this is ${describeDimension(given.dimension)}`;
      return this.reporter.error(
        override.span,
        message,
        'give a bare number, or the same kind of unit',
      );
    }
    const units = [...this.#units.get(name)!];
    if (units.length > 1 && given.value !== 0) {
      const message = `${name} is written in ${listOf(units)}, so a bare number is ambiguous`;
      return this.reporter.error(override.span, message, 'give the value its unit');
    }
    this.#warnOfInverse(param, given, override);
    const unitLength = this.evaluator.lengthOf(units[0] ?? this.evaluator.timeUnit);
    return { value: given.value * unitLength ** written.dimension, dimension: written.dimension };
  }

  #warnOfInverse({ name, value }: Param, given: Quantity, override: Expression): void {
    const divisor = value?.type === 'binary' && value.operator === '/' ? value.right : null;
    const unit = divisor?.type === 'number' ? divisor.unit?.text : undefined;
    if (unit !== undefined && given.value > 1) {
      const message = `${name.text} is a rate, so this is ${given.value} per ${unit}`;
      this.reporter.warning(override.span, message, `did you mean \`1/${given.value} ${unit}\`?`);
    }
  }

  #warnOfMissingPercent({ name, value }: Param, given: Quantity, override: Expression): void {
    const leading = value?.type === 'binary' && value.operator === '/' ? value.left : value;
    const wasPercent = leading?.type === 'number' && leading.isPercent;
    if (wasPercent && override.type === 'number' && !override.isPercent && given.value > 1) {
      const message = `${name.text} is written as a percentage, and ${given.value} is ${given.value * 100}%`;
      this.reporter.warning(override.span, message, `did you mean ${given.value}%?`);
    }
  }
}

export function resolveParams(
  params: Param[],
  overrides: ParamOverrides,
  evaluator: Evaluator,
  reporter: Reporter,
): void {
  const resolver = new ParamResolver(evaluator, reporter);
  for (const param of params) if (!reporter.isFull) resolver.declare(param);
  for (const [name, value] of Object.entries(overrides)) resolver.override(name.normalize(), value);
  resolver.resolveAll();
}
