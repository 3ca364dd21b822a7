// Reads the values of one block. A wrong value is reported once and then reads as NaN, '' or -1, so
// that checking can go on without further reports from the values that depend on it.
import { listOf } from '../../model/support/format.js';
import { suggest } from '../../model/support/spelling.js';
import { UNIT_SPELLINGS, type TimeUnit } from '../../model/support/time.js';
import { keysOf, type KeyOf, type KeySpec, type Kind } from '../blocks.js';
import type { Reporter } from '../diagnostics.js';
import { textOf, type Span } from '../source.js';
import { isExpression, type Block, type Name, type Property, type Value } from '../syntax/tree.js';
import { suggestUnit, type Evaluator } from './evaluator.js';
import { checkNumber } from './numbers.js';
import { describeDimension } from './quantity.js';

export interface CheckContext {
  reporter: Reporter;
  evaluator: Evaluator;
}

export function readersOf<K extends Kind>(
  kind: K,
  blocks: Block[],
  context: CheckContext,
): BlockReader<K>[] {
  return blocks
    .filter((block) => block.kind.text === kind)
    .map((block) => new BlockReader(kind, block, context));
}

/**
 * The index of `name` among `names`, or -1. An unknown name is reported as an unknown `what`, such
 * as "stock", unless `names` holds '', which marks a name lost to an earlier error.
 */
export function indexOfName(
  reporter: Reporter,
  name: Name,
  what: string,
  names: readonly string[],
): number {
  const index = names.indexOf(name.text);
  if (index < 0 && !names.includes('') && !reporter.isFull) {
    reporter.error(name.span, `unknown ${what} ${name.text}`, suggest(name.text, names));
  }
  return index;
}

export class BlockReader<K extends Kind> {
  readonly name: string;
  /** The block's name, or its kind where it has none. */
  readonly head: Name;

  constructor(
    readonly kind: K,
    private readonly block: Block,
    readonly context: CheckContext,
  ) {
    this.name = block.name?.text ?? '';
    this.head = block.name ?? block.kind;
  }

  inner<Inner extends Kind>(kind: Inner): BlockReader<Inner>[] {
    return readersOf(kind, this.block.blocks, this.context);
  }

  has(key: KeyOf<K>): boolean {
    return this.#property(key) !== undefined;
  }

  /** The key's value as written; undefined if it is left out or has a syntax error. */
  value(key: KeyOf<K>): Value | undefined {
    return this.#property(key)?.value ?? undefined;
  }

  /** A list's items, or the single value. */
  items(key: KeyOf<K>): Value[] {
    const value = this.value(key);
    if (!value) return [];
    return value.type === 'list' ? value.items : [value];
  }

  spanOf(key: KeyOf<K>): Span {
    const property = this.#property(key);
    return property?.value?.span ?? property?.key.span ?? this.head.span;
  }

  error(key: KeyOf<K>, message: string, help: string): void {
    this.context.reporter.error(this.spanOf(key), message, help);
  }

  warn(key: KeyOf<K>, message: string, help: string): void {
    this.context.reporter.warning(this.spanOf(key), message, help);
  }

  /** The first of the keys that is given. */
  firstOf<Key extends KeyOf<K>>(...keys: Key[]): Key | undefined {
    return keys.find((key) => this.has(key));
  }

  /** Reports an error unless one of the keys is given. The help suggests the first key. */
  require(...keys: [KeyOf<K>, ...KeyOf<K>[]]): void {
    if (keys.some((key) => this.has(key))) return;
    const { example, meaning } = this.#spec(keys[0]);
    this.missing(listOf(keys, 'or'), `add ${meaning}, such as \`${keys[0]}: ${example}\``);
  }

  missing(what: string, help: string): void {
    if (this.block.isDamaged) return;
    const title = this.name === '' ? `this ${this.kind} block` : `${this.kind} ${this.name}`;
    this.context.reporter.error(this.head.span, `${title} has no ${what}`, help);
  }

  /** Reports an error if more than one of the keys is given. */
  atMostOne(...keys: KeyOf<K>[]): void {
    const [first, second] = this.block.properties.filter(({ key }) =>
      keys.some((known) => known === key.text),
    );
    if (!first || !second) return;
    const message = `${first.key.text} and ${second.key.text} cannot both be given`;
    this.context.reporter.error(second.key.span, message, 'keep one of the two');
  }

  /** Reports each of the keys that is given, as not applying to `what`. */
  refuse(keys: readonly KeyOf<K>[], what: string): void {
    for (const key of keys.filter((candidate) => this.has(candidate)))
      this.error(key, `${key} does not apply to ${what}`, 'remove it');
  }

  /**
   * The key's number, or null if the key is left out. `speed` is the value of the variable `speed`
   * in the key's expression.
   */
  number(key: KeyOf<K>, speed?: number): number | null {
    if (!this.has(key)) return null;
    const value = this.value(key);
    return value ? this.numberFrom(key, value, speed) : NaN;
  }

  requiredNumber(key: KeyOf<K>): number {
    this.require(key);
    return this.number(key) ?? NaN;
  }

  numberFrom(key: KeyOf<K>, value: Value, speed?: number): number {
    const { evaluator, reporter } = this.context;
    const spec = this.#spec(key);
    if (!isExpression(value))
      return this.#wrongType(key, value, describeDimension(spec.dimension ?? 0), NaN);
    const quantity = evaluator.evaluate(value, speed);
    if (!quantity) return NaN;
    const checked = checkNumber(quantity, {
      key,
      spec,
      text: textOf(value.span),
      timeUnit: evaluator.timeUnit,
    });
    if (typeof checked === 'number') return checked;
    reporter.error(value.span, checked.message, checked.help);
    return NaN;
  }

  text(key: KeyOf<K>): string | null {
    const value = this.value(key);
    return value ? this.textFrom(key, value) : null;
  }

  textFrom(key: KeyOf<K>, value: Value): string {
    if (value.type === 'string' && value.text !== '') return value.text;
    return this.#wrongType(key, value, 'some text in double quotes', '');
  }

  /** The index among `names` of the name that the key gives; null if the key is left out. */
  reference(key: KeyOf<K>, what: string, names: readonly string[]): number | null {
    if (!this.has(key)) return null;
    const value = this.value(key);
    return value ? this.referenceFrom(key, value, what, names) : -1;
  }

  referenceFrom(key: KeyOf<K>, value: Value, what: string, names: readonly string[]): number {
    if (value.type !== 'name') return this.#wrongType(key, value, 'a name', -1);
    return indexOfName(this.context.reporter, value, what, names);
  }

  choice<Choice extends string>(key: KeyOf<K>, choices: readonly Choice[]): Choice | undefined {
    return choices[this.reference(key, key, choices) ?? -1];
  }

  /** Undefined for false too, as that is the default. */
  isTrue(key: KeyOf<K>): true | undefined {
    return this.choice(key, ['true', 'false']) === 'true' || undefined;
  }

  unit(key: KeyOf<K>): TimeUnit | undefined {
    const value = this.value(key);
    if (!value) return undefined;
    if (value.type !== 'name') return this.#wrongType(key, value, 'the name of a unit', undefined);
    const unit = UNIT_SPELLINGS.get(value.text);
    if (!unit) this.error(key, `unknown unit ${value.text}`, suggestUnit(value.text));
    return unit;
  }

  #wrongType<Result>(key: KeyOf<K>, value: Value, wanted: string, result: Result): Result {
    const help = `write it like \`${key}: ${this.#spec(key).example}\``;
    this.context.reporter.error(value.span, `${key} must be ${wanted}`, help);
    return result;
  }

  #property(key: KeyOf<K>): Property | undefined {
    return this.block.properties.find((property) => property.key.text === key);
  }

  #spec(key: KeyOf<K>): KeySpec {
    return keysOf(this.kind).get(key)!;
  }
}
