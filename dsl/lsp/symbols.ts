// Every place where a plant file defines or uses a name.
import { BLOCKS, isKind, keysOf, type BlockSpec, type Named } from '../blocks.js';
import type { Span } from '../source.js';
import {
  isExpression,
  partsOf,
  type Block,
  type Name,
  type PlantFile,
  type Value,
} from '../syntax/tree.js';

export interface Occurrence {
  span: Span;
  name: string;
  /** What the name refers to: 'param', or a kind of block. */
  kind: string;
  /** The machine or stock within which the name is unique; '' for the whole file. */
  owner: string;
  isDefinition: boolean;
  /** For a repair: the kind of failure that it is defined in, or that its `mend` block names. */
  failure?: string;
}

export function isSameSymbol(
  a: Occurrence,
  b: Pick<Occurrence, 'kind' | 'owner' | 'name'>,
): boolean {
  return a.kind === b.kind && a.owner === b.owner && a.name === b.name;
}

/** The definitions of a name. Several kinds of failure may each have a repair of one name. */
export function definitionsOf(occurrences: Occurrence[], symbol: Occurrence): Occurrence[] {
  return occurrences.filter(
    (own) =>
      own.isDefinition &&
      isSameSymbol(own, symbol) &&
      own.failure === (symbol.failure ?? own.failure),
  );
}

/**
 * The `owner` of a name used in the block `blockName`. Speeds, failures and repairs belong to the machine
 * that the block is about; other names belong to the whole file.
 */
export function ownerFor(named: Named, blockName: string): string {
  return named === 'speed' || named === 'failure' || named === 'repair' ? blockName : '';
}

function namesIn(value: Value | null): Name[] {
  if (!value) return [];
  if (isExpression(value)) return partsOf(value).filter((part) => part.type === 'name');
  return (
    value.type === 'list' ? value.items : value.type === 'range' ? [value.from, value.to] : []
  ).flatMap(namesIn);
}

export function occurrencesIn({ params, blocks }: PlantFile): Occurrence[] {
  const found: Occurrence[] = [];
  const add = (
    { text, span }: Name,
    kind: string,
    owner = '',
    isDefinition = false,
    failure?: string,
  ): void =>
    void found.push({
      span,
      name: text,
      kind,
      owner,
      isDefinition,
      ...(kind === 'repair' && { failure }),
    });
  const paramNames = new Set(params.map(({ name }) => name.text));
  const stockNames = new Set(
    blocks.filter(({ kind }) => kind.text === 'stock').map(({ name }) => name?.text),
  );

  const visit = (
    { kind: { text: kind }, name, properties, blocks: inner }: Block,
    outer: string,
    inFailure?: string,
  ): void => {
    if (!isKind(kind)) return;
    const { about, choices }: BlockSpec = BLOCKS[kind];
    if (name && about?.length === 1) add(name, about[0]!, ownerFor(about[0]!, outer));
    else if (name && about) add(name, stockNames.has(name.text) ? 'stock' : 'machine');
    else if (name && !choices) add(name, kind, outer, true, inFailure);
    const [failure] = namesIn(properties.find(({ key }) => key.text === 'failure')?.value ?? null);
    for (const { key, value } of properties) {
      const spec = keysOf(kind).get(key.text);
      for (const used of namesIn(value)) {
        const isWord =
          spec?.choices?.includes(used.text) === true ||
          (used.text === 'speed' && spec?.knowsSpeed === true);
        if (spec?.names)
          add(used, spec.names, ownerFor(spec.names, name?.text ?? ''), false, failure?.text);
        else if (!isWord && paramNames.has(used.text)) add(used, 'param');
      }
    }
    for (const block of inner)
      visit(block, outer || (name?.text ?? ''), kind === 'failure' ? name?.text : undefined);
  };
  for (const { name, value } of params) {
    add(name, 'param', '', true);
    for (const used of namesIn(value)) if (paramNames.has(used.text)) add(used, 'param');
  }
  for (const block of blocks) visit(block, '');
  return found;
}
