// What a plant can deliver in the long run, as `check` reports it.
import { controlledStockOf, effectOn } from '../../model/plant/flows.js';
import { meanFlows } from '../../model/plant/physics.js';
import type { Machine, Plant, Speed } from '../../model/plant/plant.js';
import { sustainedRate } from './availability.js';
import { leavesOutBlocking, marginsOf } from './margins.js';

export interface Supply {
  stock: string;
  /** The stock's mean demand over its regimes. */
  demand: number;
  sustainable: number;
  /** The sustainable supply beyond the demand, as a share of the demand. */
  margin: number;
}

export interface SpeedCapacity {
  machine: string;
  speed: string;
  rate: number;
  /**
   * The share of time that the machine is up, if it always runs at this speed, with the upkeep that gives
   * most.
   */
  availability: number;
  /** The machine's good items per time unit, at that availability. */
  output: number;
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
}

function suppliesOf(plant: Plant): Supply[] {
  return marginsOf(plant).flatMap(({ spare }, index) => {
    const stock = plant.stocks[index]!;
    const { demand } = meanFlows(stock);
    const sustainable = Math.max(0, demand + spare);
    return demand > 0 ? [{ stock: stock.name, demand, sustainable, margin: spare / demand }] : [];
  });
}

/** The machine restricted to one speed. It keeps its idle band, if it has one. */
function heldTo(machine: Machine, speed: Speed): Machine {
  return { ...machine, speeds: machine.speeds.filter((band) => band === speed || band.upTo === 0) };
}

export function capacityOf(plant: Plant): Capacity {
  const supplies = suppliesOf(plant);

  const speeds = plant.machines.flatMap((machine, index) => {
    const running = machine.speeds.filter(({ upTo }) => upTo > 0);
    return running.map((speed): SpeedCapacity => {
      const worked = sustainedRate(machine, [speed.upTo]);
      const machines = plant.machines.with(index, heldTo(machine, speed));
      return {
        machine: machine.name,
        speed: speed.name,
        rate: speed.upTo,
        availability: worked / speed.upTo,
        output: effectOn(controlledStockOf(machine), machine) * worked,
        supplies: running.length > 1 ? suppliesOf({ ...plant, machines }) : supplies,
      };
    });
  });
  return { speeds, supplies, blocking: leavesOutBlocking(plant) ? 'left out' : 'counted' };
}
