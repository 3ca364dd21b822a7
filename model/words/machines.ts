// Machines in words. Identical machines are named once, as in "each of 40 looms".
import type { Situation } from '../plant/automaton.js';
import { designOf } from '../plant/mode-space.js';
import type { Mode } from '../plant/modes.js';
import type { Machine, Plant } from '../plant/plant.js';
import { listOf } from '../support/format.js';
import { groupedBy } from '../support/lists.js';

/**
 * `named` is for the very mode that a plant is in, where it matters which loom is down. `counted` is for a mode
 * that stands for all modes with as many looms down.
 */
export type Naming = 'named' | 'counted';

/** One machine or several, as the subject of a clause. `s` is the verb's ending: "s" or nothing. */
export interface Subject {
  name: string;
  s: string;
}

/** The same text for the same situation. */
export function keyOfSituation({ status, failure = 0, isRunning = false }: Situation): string {
  return `${status} ${failure} ${isRunning}`;
}

/** The machines of one design, in the plant file's order. */
interface Kind {
  members: number[];
  /** Such as "looms". Null for one or two machines, whose own names are as short. */
  noun: string | null;
}

/** The words in a name: "big" and "loom" in `big_loom12`. Shorter ones and other scripts have no English plural. */
function wordsIn(name: string): string[] {
  return name.split(/[_\d]+/).filter((word) => /^[a-z]{3,}$/i.test(word));
}

function pluralOf(noun: string): string {
  if (/(ss|x|z|ch|sh)$/i.test(noun)) return `${noun}es`;
  return /s$/i.test(noun) ? noun : `${noun.replace(/(?<=[^aeiou])y$/, 'ie')}s`;
}

/** The words that all the members' names share, with an example if they do not set the members apart. */
function nounOf(machines: Machine[], members: number[]): string {
  const { name } = machines[members[0]!]!;
  const isIn = (word: string, machine: number): boolean =>
    wordsIn(machines[machine]!.name.toLowerCase()).includes(word.toLowerCase());
  const shared = wordsIn(name).filter((word) => members.every((member) => isIn(word, member)));
  const bearers = [...machines.keys()].filter((machine) =>
    shared.every((word) => isIn(word, machine)),
  );
  const noun = pluralOf(shared.join(' ') || 'machine');
  return bearers.length > members.length ? `${noun} like ${name}` : noun;
}

const KNOWN = new WeakMap<Plant, Kind[]>();

/** By machine. */
function kindsByMachine(plant: Plant): Kind[] {
  if (KNOWN.has(plant)) return KNOWN.get(plant)!;
  const { machines } = plant;
  const kinds: Kind[] = [];
  for (const members of groupedBy([...machines.keys()], (machine) =>
    designOf(machines[machine]!),
  )) {
    const kind = { members, noun: members.length > 2 ? nounOf(machines, members) : null };
    for (const member of members) kinds[member] = kind;
  }
  KNOWN.set(plant, kinds);
  return kinds;
}

/** Some of a plant's machines, split by kind. */
function byKind(plant: Plant, some: number[]): (Kind & { own: number[]; names: string[] })[] {
  const kinds = kindsByMachine(plant);
  return groupedBy(some, (machine) => kinds[machine]).map((own) => ({
    ...kinds[own[0]!]!,
    own,
    names: own.map((machine) => plant.machines[machine]!.name),
  }));
}

/** Some machines as a subject. Those of one kind must be in the same state in `mode`. */
export function subjectOf(plant: Plant, mode: Mode, naming: Naming, some: number[]): Subject {
  const kinds = byKind(plant, some);
  const parts = kinds.flatMap(({ members, noun, own, names }): Subject[] => {
    const key = keyOfSituation(mode.machines[own[0]!]!);
    const peers = members.filter((member) => keyOfSituation(mode.machines[member]!) === key);
    const others = peers.filter((peer) => !own.includes(peer));
    if (noun !== null && others.length === 0 && own.length > 1) {
      const all = `${own.length} ${noun}`;
      return [
        kinds.length === 1 ? { name: `each of ${all}`, s: 's' } : { name: `the ${all}`, s: '' },
      ];
    }
    // A machine that wears has a level of its own, so it is never just one of a number.
    if (noun !== null && naming === 'counted' && !plant.machines[own[0]!]!.wear)
      return [{ name: `${own.length} of the ${noun}`, s: own.length === 1 ? 's' : '' }];
    if (noun === null || own.length <= others.length + 2)
      return names.map((name) => ({ name, s: 's' }));
    const but = listOf(others.map((other) => plant.machines[other]!.name));
    return [{ name: `${own.length} ${noun} (not ${but})`, s: '' }];
  });
  return parts.length === 1 ? parts[0]! : { name: listOf(parts.map(({ name }) => name)), s: '' };
}

/** Gathers the items that have the same key and are about identical machines in the same state. */
export function onceForIdentical<Item extends { machine: number }>(
  plant: Plant,
  mode: Mode,
  naming: Naming,
  all: Item[],
  keyOf: (item: Item) => string,
): { items: Item[]; subject: Subject }[] {
  const kinds = kindsByMachine(plant);
  return groupedBy(
    all,
    (item) =>
      `${kinds[item.machine]!.members[0]!} ${keyOfSituation(mode.machines[item.machine]!)} ${keyOf(item)}`,
  ).map((items) => ({
    items,
    subject: subjectOf(plant, mode, naming, [...new Set(items.map(({ machine }) => machine))]),
  }));
}

/** Such as "3 of 40 looms and north". */
export function countMachines(plant: Plant, some: number[]): string {
  return listOf(
    byKind(plant, some).flatMap(({ members, noun, own, names }) => {
      if (noun === null || plant.machines[own[0]!]!.wear) return names;
      return `${own.length < members.length ? `${own.length} of` : 'all'} ${members.length} ${noun}`;
    }),
  );
}

/** Each design once, for a table with a row for each: its name, such as "each of 40 looms", and its first machine. */
export function kindsOf(plant: Plant): { name: string; machine: Machine; members: number[] }[] {
  return byKind(plant, [...plant.machines.keys()]).map(({ noun, own, names }) => ({
    name:
      own.length === 1
        ? names[0]!
        : `each of ${noun === null ? listOf(names) : `${own.length} ${noun}`}`,
    machine: plant.machines[own[0]!]!,
    members: own,
  }));
}

/** A list of names in which three or more that count up are given by their ends: "loom1 to loom40". */
function listOfNames(names: string[]): string {
  const after = (name: string): string =>
    name.replace(/\d+(?=\D*$)/, (digits) =>
      String(Number(digits) + 1).padStart(digits.length, '0'),
    );
  const runs: string[][] = [];
  for (const name of names) {
    if (runs.length > 0 && after(runs.at(-1)!.at(-1)!) === name) runs.at(-1)!.push(name);
    else runs.push([name]);
  }
  return listOf(runs.flatMap((run) => (run.length > 2 ? `${run[0]!} to ${run.at(-1)!}` : run)));
}

/** For each design of several machines: which they are, to start a sentence: "The 40 looms (loom1 to loom40)". */
export function describeKinds(plant: Plant): { words: string; machine: Machine }[] {
  return byKind(plant, [...plant.machines.keys()])
    .filter(({ own }) => own.length > 1)
    .map(({ noun, own, names }) => ({
      words: noun === null ? listOf(names) : `The ${own.length} ${noun} (${listOfNames(names)})`,
      machine: plant.machines[own[0]!]!,
    }));
}
