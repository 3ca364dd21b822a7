// What is wrong with a plant that is well formed, such as a demand that it cannot meet.
import { HedgelineError } from '../support/errors.js';

/** A block of a plant file, and optionally one of its keys or inner blocks. */
export interface PlantPlace {
  kind: 'plant' | 'stock' | 'machine';
  name: string;
  key?: string;
}

/** Something wrong with a well-formed plant. A caller that has the file's text turns `place` into a line. */
export interface PlantProblem {
  severity: 'error' | 'warning';
  message: string;
  help: string;
  place: PlantPlace;
  /** Set where the plant is well posed, but cannot keep up with its demand or its inflow. */
  isLongRun?: true;
}

export class PlantProblemError extends HedgelineError {
  override name = 'PlantProblemError';

  constructor(readonly problems: PlantProblem[]) {
    super(problems.map(describeProblem).join('\n'));
  }
}

function describeProblem({ place, message, help }: PlantProblem): string {
  return `${place.kind} ${place.name}: ${message}; ${help}`;
}

export function throwIfAnyError(problems: PlantProblem[]): void {
  const errors = problems.filter((problem) => problem.severity === 'error');
  if (errors.length > 0) throw new PlantProblemError(errors);
}
