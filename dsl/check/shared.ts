// Crews and calendars are defined once, at the top of a file, and copied into each machine or stock that names them.
import type { Name } from '../syntax/tree.js';
import { indexOfName, type BlockReader } from './block-reader.js';

type SharedKind = 'crew' | 'calendar';

const HOW_TO_USE: Record<SharedKind, (name: string) => string> = {
  crew: (name) => `add \`crew: ${name}\` to each machine that it repairs`,
  calendar: (name) =>
    `add \`calendar: ${name}\` to a machine, or \`during ${name} { … }\` to a machine or a stock`,
};

const EXAMPLE_KEYS: Record<SharedKind, string> = {
  crew: 'size: 1',
  calendar: 'open: "Mon-Fri 06:00-22:00"',
};

export class Shared<K extends SharedKind, Part extends { name: string }> {
  readonly #parts: Part[];
  readonly #used = new Set<string>();

  /** `lost` holds '' if a syntax error may have hidden a block. */
  constructor(
    private readonly kind: K,
    private readonly readers: BlockReader<K>[],
    check: (reader: BlockReader<K>) => Part,
    private readonly lost: string[],
  ) {
    this.#parts = readers.map(check);
  }

  /** The part that a machine's `crew` or `calendar` key names. */
  of(machine: BlockReader<'machine'>): Part | undefined {
    if (!machine.has(this.kind)) return undefined;
    const value = machine.value(this.kind);
    if (value?.type === 'name') return this.named(value, machine);

    if (value)
      machine.error(
        this.kind,
        `${this.kind} must be the name of a ${this.kind} block`,
        this.#howToDefine(this.readers[0]?.name),
      );
    return undefined;
  }

  named(name: Name, { context }: Pick<BlockReader<K>, 'context'>): Part | undefined {
    const names = [...this.#parts.map((part) => part.name), ...this.lost];
    if (names.length === 0)
      return context.reporter.error(
        name.span,
        `unknown ${this.kind} ${name.text}`,
        this.#howToDefine(name.text),
      );
    this.#used.add(name.text);
    return this.#parts[indexOfName(context.reporter, name, this.kind, names)];
  }

  /** Only for a file with no errors, since one may hide a use. */
  warnOfUnused(): void {
    for (const { name, head, context } of this.readers)
      if (!this.#used.has(name))
        context.reporter.warning(
          head.span,
          `${this.kind} ${name} is never used`,
          HOW_TO_USE[this.kind](name),
        );
  }

  #howToDefine(name = this.kind === 'crew' ? 'fitters' : 'shifts'): string {
    return this.readers.length > 0
      ? `write it like \`${this.kind}: ${name}\``
      : `put \`${this.kind} ${name} { ${EXAMPLE_KEYS[this.kind]} }\` at the top of the file, and name it here`;
  }
}
