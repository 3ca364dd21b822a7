import { HedgelineError } from '../model/errors.js';
import { suggest } from '../model/spelling.js';
import { quote } from '../model/words.js';

export function refuseUnknownParams(varied: string[], known: string[]): void {
  const stray = varied.find((name) => !known.includes(name.normalize()));
  if (stray === undefined) return;
  throw new HedgelineError(
    `cannot vary ${quote(stray)}, which is no param of the plant; ${suggest(stray, known)}`,
  );
}
