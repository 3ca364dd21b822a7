// Hover text: the meaning of the word under the cursor, and its value.
import { formatNumber } from '../../model/support/format.js';
import { BLOCKS, isKind, keysOf } from '../blocks.js';
import { describeDimension, type Quantity } from '../check/quantity.js';
import { textOf, type Span } from '../source.js';
import { isExpression, type Block } from '../syntax/tree.js';
import type { Analysis } from './analysis.js';
import { definitionsOf } from './symbols.js';

interface Hover {
  span: Span;
  text: string;
}

function describeValue({ value, dimension }: Quantity, unit: string, isFrequency = false): string {
  const number = formatNumber(value, 6);
  if (dimension === -1)
    return `${number}/${unit}${isFrequency && value > 0 ? `, or once in ${formatNumber(1 / value)} ${unit}` : ''}`;
  return dimension === 1
    ? `${number} ${unit}`
    : dimension === 0
      ? number
      : `${number} (${describeDimension(dimension)})`;
}

function allBlocks(blocks: Block[]): Block[] {
  return blocks.flatMap((block) => [block, ...allBlocks(block.blocks)]);
}

export function hoverAt({ tree, evaluator, occurrences }: Analysis, offset: number): Hover | null {
  const isHere = ({ start, end }: Span): boolean => start <= offset && offset <= end;
  const unit = evaluator.timeUnit;
  const blocks = allBlocks(tree.blocks);
  const used = occurrences.find(({ span }) => isHere(span));
  if (used?.kind === 'param') {
    const value = evaluator.params.get(used.name);
    return {
      span: used.span,
      text: `param ${used.name}${value ? ` = ${describeValue(value, unit)}` : ', which has no value'}`,
    };
  }
  if (used) {
    const [defined] = definitionsOf(occurrences, used);
    const block = defined && blocks.find(({ name }) => name?.span === defined.span);
    const lines =
      block?.properties.flatMap(({ key, value }) =>
        value ? `  ${key.text}: ${textOf(value.span)}` : [],
      ) ?? [];
    return block && isKind(used.kind)
      ? {
          span: used.span,
          text: [`${used.kind} ${used.name}: ${BLOCKS[used.kind].meaning}`, ...lines].join('\n'),
        }
      : null;
  }
  for (const { kind, properties } of blocks) {
    if (!isKind(kind.text)) continue;
    if (isHere(kind.span))
      return { span: kind.span, text: `${kind.text}: ${BLOCKS[kind.text].meaning}` };
    for (const { key, value } of properties) {
      const spec = keysOf(kind.text).get(key.text);
      const span = [key.span, value?.span].find((own) => own && isHere(own));
      if (!spec || !span) continue;
      const quantity =
        value && isExpression(value) && spec.dimension !== undefined
          ? evaluator.evaluate(value)
          : undefined;
      const here = quantity
        ? `\nHere it is ${describeValue(quantity, unit, /^(?!max|min).*_rate$/.test(key.text))}.`
        : '';
      return { span, text: `${key.text}: ${spec.meaning}${here}` };
    }
  }
  return null;
}
