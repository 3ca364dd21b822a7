// The syntax tree of a plant file. Any word may be a kind or a key here; ../check/ validates them.
import type { Span } from '../source.js';

export interface Name {
  text: string;
  span: Span;
}

export type Operator = '+' | '-' | '*' | '/' | '^';

export type Expression =
  | { type: 'number'; value: number; unit: Name | null; isPercent: boolean; span: Span }
  | { type: 'name'; text: string; span: Span }
  | { type: 'negate'; operand: Expression; span: Span }
  | { type: 'binary'; operator: Operator; left: Expression; right: Expression; span: Span }
  | { type: 'call'; callee: Name; operands: Expression[]; span: Span };

export type Value =
  | Expression
  | { type: 'string'; text: string; span: Span }
  | { type: 'range'; from: Expression; to: Expression; span: Span }
  | { type: 'list'; items: Value[]; span: Span };

export interface Property {
  key: Name;
  /** Null where a syntax error was reported. */
  value: Value | null;
}

export interface Block {
  kind: Name;
  name: Name | null;
  properties: Property[];
  blocks: Block[];
  /**
   * Whether the parser skipped part of the block, so that a key that seems missing may be there.
   */
  isDamaged: boolean;
}

export interface Param {
  name: Name;
  /** Null where a syntax error was reported. */
  value: Expression | null;
}

export interface PlantFile {
  params: Param[];
  blocks: Block[];
  isDamaged: boolean;
}

export function isExpression(value: Value): value is Expression {
  return value.type !== 'string' && value.type !== 'range' && value.type !== 'list';
}

/** An expression and all its parts, in no particular order. */
export function partsOf(expression: Expression): Expression[] {
  const parts = [expression];
  for (const part of parts) {
    if (part.type === 'negate') parts.push(part.operand);
    if (part.type === 'binary') parts.push(part.left, part.right);
    if (part.type === 'call') for (const operand of part.operands) parts.push(operand);
  }
  return parts;
}
