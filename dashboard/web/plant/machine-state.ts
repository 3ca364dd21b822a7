// What a machine is doing, in the words that the diagram, the table and the dialog share.
import type { MachineSnapshot } from '../../../model/contracts/snapshot.js';
import { produces } from '../../../model/plant/automaton.js';
import type { Signed } from '../parts.js';

/** A stop outlasts the closing, so it still shows. That a closed machine is silent is no news. */
export function signOf({ status, closed }: MachineSnapshot): Signed {
  return closed && (status === null || produces(status)) ? 'closed' : (status ?? 'unknown');
}

/** What follows "closed", such as "until Mon 06:00". */
export function describeClosure({
  holiday,
  opens,
}: NonNullable<MachineSnapshot['closed']>): string {
  return [holiday && 'for a holiday', opens !== null && `until ${opens}`]
    .filter(Boolean)
    .join(', ');
}

/** What its sign leaves unsaid. */
export function notesOn(machine: MachineSnapshot): string[] {
  const { failure, crew, closed, wear } = machine;
  return [
    failure && (failure.inferred ? `${failure.kind} (inferred)` : failure.kind),
    crew?.duty && `${crew.duty === 'served' ? 'served by' : 'waiting for'} ${crew.name}`,
    closed && `${signOf(machine) === 'closed' ? '' : 'closed '}${describeClosure(closed)}`,
    wear && `wear ${wear.level ?? '?'} of ${wear.of}`,
  ].filter((note): note is string => Boolean(note));
}

/** The one word that says most about a stop. */
export function wordOnStop({ failure, crew, closed }: MachineSnapshot): string {
  if (closed) return 'closed';
  if (crew?.duty === 'waiting') return 'waiting';
  return failure ? `${failure.kind}${failure.inferred ? '?' : ''}` : '';
}
