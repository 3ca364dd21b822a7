// The operations that `run` gives a program. Only checked copies pass in, and only copies pass out, so that
// nothing that the program does to its own objects can change a command.
import { Refusal, type OverrideRequest, type Receipt } from '../../model/contracts/operations.js';
import type { PlantSnapshot } from '../../model/contracts/snapshot.js';
import { soundStrategy } from '../../model/policy/soundness.js';
import type { Strategy } from '../../model/policy/strategy.js';
import { checkedFields } from '../support/checked-options.js';
import type { RunningPlants } from './running-plants.js';
import * as checks from '../support/type-checks.js';

export interface Handle {
  snapshot: (plant: string) => PlantSnapshot;
  override: (plant: string, request: OverrideRequest) => Promise<Receipt>;
  endOverride: (plant: string, machine: string, who: string) => Promise<Receipt>;
  acknowledge: (plant: string, alarm: string, who: string) => Promise<Receipt>;
  /** Replaces the running policy of the same plant, without interrupting control. */
  swap: (policy: Strategy, who: string) => Promise<Receipt>;
}

const OVERRIDE_REQUEST: checks.TypeChecks<OverrideRequest> = {
  machine: checks.STRING,
  rate: checks.orNull(checks.NUMBER),
  minutes: checks.NUMBER,
  who: checks.STRING,
  why: checks.STRING,
};

function refusalBy(caller: keyof Handle): (cause: string) => Refusal {
  return (cause) => new Refusal('request', `${caller}: ${cause}`);
}

/** A TypeError inside a controller would count as a crash of the controller, and restart it. */
function requireStrings(caller: keyof Handle, given: Record<string, unknown>): void {
  for (const [name, value] of Object.entries(given))
    if (!checks.STRING.fits(value))
      throw refusalBy(caller)(`${name} must be ${checks.STRING.must}`);
}

export function handleOf(running: RunningPlants): Handle {
  return {
    snapshot: (plant) => {
      requireStrings('snapshot', { plant });
      return structuredClone(running.fleet.runnerOf(plant).snapshot());
    },
    override: async (plant, request) => {
      requireStrings('override', { plant });
      const own = checkedFields(request, 'the request', OVERRIDE_REQUEST, refusalBy('override'));
      return structuredClone(await running.override(plant, own));
    },
    endOverride: async (plant, machine, who) => {
      requireStrings('endOverride', { plant, machine, who });
      return structuredClone(await running.endOverride(plant, machine, who));
    },
    acknowledge: async (plant, alarm, who) => {
      requireStrings('acknowledge', { plant, alarm, who });
      return structuredClone(await running.acknowledge(plant, alarm, who));
    },
    swap: async (policy, who) => {
      requireStrings('swap', { who });
      const own = soundStrategy(policy, (cause) => refusalBy('swap')(`the policy ${cause}`));
      return structuredClone(await running.fleet.swap(own.plant.name, own, who));
    },
  };
}
