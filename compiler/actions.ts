// The actions worth considering in a mode. Once each machine's speed band is chosen, the failure
// rates are fixed and only the drift is left, in which the cost is linear on each side of 0. So
// each choice of bands has three candidates: least output, most output, and holding the stock still.
// The stock can also be held by switching one machine back and forth between two bands.
import type { Mode } from '../model/modes.js';
import { roundToDigits } from '../model/numbers.js';
import { driftOf } from '../model/physics.js';
import type { Machine, Plant } from '../model/plant.js';

export type Candidate =
  /** Each machine is stopped or at the top of a band. */
  | { kind: 'plain'; rates: number[] }
  /** Holds the stock still with rates inside the bands. */
  | { kind: 'steady'; rates: number[] }
  /** Holds the stock still by switching between rates at which it rises and falls. */
  | { kind: 'alternating'; rising: number[]; falling: number[] };

interface Band {
  /** Excluded, unless it is the lowest band's 0. */
  above: number;
  upTo: number;
  /** The lowest rate in the band that is itself a candidate. */
  least: number;
}

const STOPPED: Band = { above: 0, upTo: 0, least: 0 };

function bandsOf({ speeds }: Machine): Band[] {
  return speeds.map(({ upTo }, index) => ({
    above: speeds[index - 1]?.upTo ?? 0,
    upTo,
    least: index === 0 ? 0 : upTo,
  }));
}

/** Of two identical machines the earlier never runs the slower, so that their tables have no ties. */
function bandChoices(plant: Plant, mode: Mode): Band[][] {
  const designs = plant.machines.map((machine, index) =>
    JSON.stringify([mode.machines[index], { ...machine, name: '', minDwell: 0, fallback: null }]),
  );
  return plant.machines.reduce<Band[][]>(
    (choices, machine, index) => {
      const bands = mode.machines[index]!.status === 'up' ? bandsOf(machine) : [STOPPED];
      const twin = designs.slice(0, index).lastIndexOf(designs[index]!);
      return choices.flatMap((chosen) =>
        bands
          .filter(({ upTo }) => upTo <= (chosen[twin]?.upTo ?? Infinity))
          .map((band) => [...chosen, band]),
      );
    },
    [[]],
  );
}

/** Every machine goes the same share of the way through its band, so their order does not matter. */
function steadyRates(plant: Plant, bands: Band[]): number[] | null {
  const low = driftOf(
    plant,
    0,
    bands.map(({ above }) => above),
  );
  const high = driftOf(
    plant,
    0,
    bands.map(({ upTo }) => upTo),
  );
  if (low >= 0 || high <= 0) return null;
  const share = -low / (high - low);
  return bands.map(({ above, upTo }) => roundToDigits(above + share * (upTo - above), 12));
}

/** Switching pays only between two bands of one machine, while the others stay at one end of theirs. */
function alternations(plant: Plant, mode: Mode, bands: Band[]): Candidate[] {
  return (['least', 'upTo'] as const).flatMap((end) => {
    const falling = bands.map((band) => band[end]);
    if (driftOf(plant, 0, falling) >= 0) return [];
    return plant.machines.flatMap((machine, index) =>
      machine.speeds
        .filter(({ upTo }) => mode.machines[index]!.status === 'up' && upTo > bands[index]!.upTo)
        .map(({ upTo }) => falling.with(index, upTo))
        .filter((rising) => driftOf(plant, 0, rising) > 0)
        .map((rising): Candidate => ({ kind: 'alternating', rising, falling })),
    );
  });
}

/** The first candidate is always to stop every machine. Of two that are as good, the earlier is kept. */
export function candidatesIn(plant: Plant, mode: Mode): Candidate[] {
  const choices = bandChoices(plant, mode);
  const unswitched = choices.flatMap((bands): Candidate[] => {
    const steady = steadyRates(plant, bands);
    return [
      { kind: 'plain', rates: bands.map(({ least }) => least) },
      ...(steady ? [{ kind: 'steady', rates: steady } as const] : []),
      { kind: 'plain', rates: bands.map(({ upTo }) => upTo) },
    ];
  });
  return [...unswitched, ...choices.flatMap((bands) => alternations(plant, mode, bands))];
}
