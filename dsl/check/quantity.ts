// Arithmetic on numbers that carry a power of time.
import { listOf } from '../../model/support/format.js';
import { suggest } from '../../model/support/spelling.js';
import type { Operator } from '../syntax/tree.js';

export interface Quantity {
  /** In the plant's time unit. */
  value: number;
  /** 1 for a duration, -1 for a rate, 0 for a plain number. */
  dimension: number;
}

export interface Mistake {
  message: string;
  help: string;
}

export function describeDimension(dimension: number): string {
  if (dimension === 0) return 'a plain number';
  if (dimension === 1) return 'a duration';
  return dimension === -1 ? 'a rate' : `time to the power ${dimension}`;
}

/** A bare 0 is the same in every unit. */
export function hasDimension({ value, dimension }: Quantity, wanted: number): boolean {
  return dimension === wanted || (value === 0 && dimension === 0);
}

/** Rounded, so that (h^(1/3))^3 is a duration again. */
function tidy(dimension: number): number {
  const nearest = Math.round(dimension);
  return Math.abs(dimension - nearest) < 1e-9 ? nearest + 0 : dimension;
}

function ofOneKind(operands: Quantity[], verb: string, value: number): Quantity | Mistake {
  const dimension = operands.find((operand) => operand.dimension !== 0)?.dimension ?? 0;
  if (operands.every((operand) => hasDimension(operand, dimension))) return { value, dimension };
  const kinds = new Set(operands.map((operand) => describeDimension(operand.dimension)));
  return {
    message: `cannot ${verb} ${listOf([...kinds])}`,
    help: 'give each the same kind of unit',
  };
}

function needsPlainNumber(what: string, { dimension }: Quantity): Mistake {
  return {
    message: `${what} must be a plain number, but this is ${describeDimension(dimension)}`,
    help: 'divide it by a quantity of the same kind',
  };
}

export function applyOperator(
  operator: Operator,
  left: Quantity,
  right: Quantity,
): Quantity | Mistake {
  switch (operator) {
    case '+':
      return ofOneKind([left, right], 'add', left.value + right.value);
    case '-':
      return ofOneKind([left, right], 'subtract', left.value - right.value);
    case '*':
      return { value: left.value * right.value, dimension: tidy(left.dimension + right.dimension) };
    case '/':
      return { value: left.value / right.value, dimension: tidy(left.dimension - right.dimension) };
    case '^':
      if (right.dimension !== 0) return needsPlainNumber('an exponent', right);
      return { value: left.value ** right.value, dimension: tidy(left.dimension * right.value) };
  }
}

export const FUNCTIONS = ['exp', 'ln', 'sqrt', 'min', 'max'];

export function applyFunction(name: string, operands: Quantity[]): Quantity | Mistake {
  if (!FUNCTIONS.includes(name)) {
    return { message: `unknown function ${name}`, help: suggest(name, FUNCTIONS) };
  }
  if (name === 'min' || name === 'max') {
    const value = operands.map((operand) => operand.value).reduce((a, b) => Math[name](a, b));
    return ofOneKind(operands, 'compare', value);
  }
  const operand = operands[0]!;
  if (operands.length > 1) {
    return {
      message: `${name} takes one value, not ${operands.length}`,
      help: 'a decimal is written with a point, as in `0.5`',
    };
  }
  if (name === 'sqrt') return { value: Math.sqrt(operand.value), dimension: operand.dimension / 2 };
  if (operand.dimension !== 0) return needsPlainNumber(`what ${name} is given`, operand);
  return {
    value: name === 'exp' ? Math.exp(operand.value) : Math.log(operand.value),
    dimension: 0,
  };
}
