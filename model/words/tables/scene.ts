// One table of a policy, as the words and pictures of it need it.
import type { Mode } from '../../plant/modes.js';
import type { Plant } from '../../plant/plant.js';
import { plantAt } from '../../plant/week.js';
import { tableIn } from '../../policy/tables/mode-tables.js';
import type { Policy, Table } from '../../policy/tables/policy.js';
import type { Naming } from '../machines.js';

export interface Scene {
  policy: Policy;
  mode: Mode;
  table: Table;
  naming: Naming;
  /** The plant as it is at the mode's time. Machines are named from the policy's own plant, which tells more of them apart. */
  present: Plant;
}

export function sceneOf(policy: Policy, mode: Mode, naming: Naming): Scene {
  return {
    policy,
    mode,
    table: tableIn(policy, mode),
    naming,
    present: plantAt(policy.plant, mode),
  };
}
