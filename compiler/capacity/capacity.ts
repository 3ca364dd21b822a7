// What a plant can deliver in the long run, as `check` reports it.
import { failureKindsOf, failureLawOf, hasSpread } from '../../model/plant/failures.js';
import { controlledStockOf, disposes, effectOn } from '../../model/plant/flows.js';
import { meanFlows, topRate } from '../../model/plant/physics.js';
import type { Machine, Plant, Speed } from '../../model/plant/plant.js';
import { runningRatesOf } from './availability.js';
import { leavesOutBlocking, marginsOf } from './margins.js';
import { catchesUp, crewLimitsOf, ownLimitOf, weeklyMean } from './rate-limits.js';

export interface Supply {
  stock: string;
  /** The stock's mean demand over its regimes. */
  demand: number;
  sustainable: number;
  /** The sustainable supply beyond the demand, as a share of the demand. */
  margin: number;
  /** Set where demand that finds no stock is lost, so that a margin below 0 is no fault. */
  lost?: true;
}

export interface SpeedCapacity {
  machine: string;
  speed: string;
  rate: number;
  /**
   * The share of its open time that the machine is up, if it always runs at this speed, with the upkeep that gives
   * most, and never waits for a crew.
   */
  availability: number;
  /** The share of the week in which the machine is open. Left out if it has no calendar. */
  open?: number;
  /** The good items that the machine makes, or the items that it disposes of, per time unit over the whole week. */
  output: number;
  /** Set for a machine that makes nothing. */
  disposes?: true;
  /** The plant's supplies, with this machine at this speed and the others at their best speeds. */
  supplies: Supply[];
}

export interface Capacity {
  speeds: SpeedCapacity[];
  /** For each stock with a demand, with every machine at its best speed. */
  supplies: Supply[];
  /**
   * Whether the figures count time lost to full and empty buffers. They do not if the plant is too large to
   * solve.
   */
  blocking: 'counted' | 'left out';
  /** Each crew that a machine may have to wait for, and whether the supplies count all of that waiting or only bound it. */
  crews?: { crew: string; waiting: 'counted' | 'bounded' }[];
  /** The machines whose week is too intricate to work out, so that their output is an upper bound. */
  bounded?: string[];
  /** The machines whose spreads change what they put out, but are left out. */
  spreads?: string[];
}

function suppliesOf(plant: Plant): Supply[] {
  return marginsOf(plant).flatMap(({ spare }, index) => {
    const stock = plant.stocks[index]!;
    const { demand } = meanFlows(stock);
    const sustainable = Math.max(0, demand + spare);
    const lost = stock.lostSaleCost === undefined ? {} : ({ lost: true } as const);
    return demand > 0
      ? [{ stock: stock.name, demand, sustainable, margin: spare / demand, ...lost }]
      : [];
  });
}

/** The machine restricted to one speed. It keeps its idle band, if it has one. */
function heldTo(machine: Machine, speed: Speed): Machine {
  const isKept = (_: unknown, band: number): boolean =>
    machine.speeds[band] === speed || machine.speeds[band]!.upTo === 0;
  const moreFailures = machine.moreFailures?.map((failure) => ({
    ...failure,
    failureRates: failure.failureRates.filter(isKept),
  }));
  return {
    ...machine,
    speeds: machine.speeds.filter(isKept),
    ...(moreFailures ? { moreFailures } : {}),
  };
}

/** How far the figures can be trusted, beyond blocking. It must be asked after the supplies are worked out. */
function caveatsOf(plant: Plant): Pick<Capacity, 'crews' | 'bounded' | 'spreads'> {
  const limits = crewLimitsOf(plant);
  const namesWhere = (holds: (machine: Machine, index: number) => boolean): string[] =>
    plant.machines.filter(holds).map(({ name }) => name);
  const caveats = {
    crews: limits.map(({ name, team }) => ({
      crew: name,
      waiting: team.isExact ? 'counted' : 'bounded',
    })),
    bounded: namesWhere((machine) => !ownLimitOf(plant, machine).isExact),
    // A machine on its own is up for a share of the time that depends only on the means, unless maintenance cuts its lives short.
    spreads: namesWhere(
      (machine, index) =>
        hasSpread(machine) &&
        (limits.some(({ machines }) => machines.includes(index)) ||
          catchesUp(machine) ||
          (machine.maintenance !== null &&
            failureKindsOf(machine).some(
              (failure) => failureLawOf(machine, failure).lifeSpread !== undefined,
            ))),
    ),
  };
  return Object.fromEntries(Object.entries(caveats).filter(([, { length }]) => length > 0));
}

export function capacityOf(plant: Plant): Capacity {
  const supplies = suppliesOf(plant);

  const speeds = plant.machines.flatMap((machine, index) => {
    const running = machine.speeds.filter(({ upTo }) => runningRatesOf(machine).includes(upTo));
    return running.map((speed): SpeedCapacity => {
      const held = heldTo(machine, speed);
      const worked = ownLimitOf(plant, held).rate;
      const machines = plant.machines.with(index, held);
      return {
        machine: machine.name,
        speed: speed.name,
        rate: speed.upTo,
        availability: worked / weeklyMean(held, topRate) || 0,
        ...(machine.calendar ? { open: weeklyMean(machine, () => 1) } : {}),
        output: Math.abs(effectOn(controlledStockOf(machine), machine)) * worked,
        ...(disposes(machine) ? { disposes: true } : {}),
        supplies: running.length > 1 ? suppliesOf({ ...plant, machines }) : supplies,
      };
    });
  });
  return {
    speeds,
    supplies,
    blocking: leavesOutBlocking(plant) ? 'left out' : 'counted',
    ...caveatsOf(plant),
  };
}
