// A plant leaves out the keys that it does not use, so that its checksum does not depend on them.

/** The same keys, without those whose value is null or undefined. */
export function given<Keys extends Record<string, unknown>>(
  keys: Keys,
): { [Key in keyof Keys]?: NonNullable<Keys[Key]> } {
  return Object.fromEntries(
    Object.entries(keys).filter(([, value]) => value !== null && value !== undefined),
  ) as ReturnType<typeof given<Keys>>;
}

export const unlessZero = (value: number | null): number | null => (value === 0 ? null : value);

export const unlessEmpty = <Item>(items: Item[]): Item[] | null =>
  items.length > 0 ? items : null;
