// What a team can put out in the long run. Machines that move the stocks alike add to one output. With several outputs
// the crew can favour any of them, and the limits of that trade are found one at a time, as cutting planes.
import { solve } from 'yalps';
import { flowsOf } from '../../model/plant/flows.js';
import { designOf, lumpedSpaceOf, type ModeSpace } from '../../model/plant/mode-space.js';
import type { Machine, Plant } from '../../model/plant/plant.js';
import { periodsOf, weekOf } from '../../model/plant/week.js';
import { largest, sum } from '../../model/support/numbers.js';
import { TeamChain, type Credit } from './team-chain.js';
import { bestGain, type Budget, type Stage } from './team-gain.js';

/** The machines' long-run rates, each times its weight, add up to at most `most`. */
export interface Cut {
  weights: number[];
  most: number;
}

/** Over all kinds of stretch in the week. */
const MAX_MODES = 4096;
/** About a second. */
const MAX_WORK = 8e7;
const MAX_CUTS = 100;
/** Outputs that are within this share of what a policy gives count as within reach. */
const SLACK = 1e-6;
const MOST_REMEMBERED = 64;

function creditsOf(machines: Machine[]): Credit[] {
  const directions = machines.map((machine) => {
    const flows = flowsOf(machine);
    return JSON.stringify(flows.length === 1 ? [flows[0]!.stock, flows[0]!.perItem > 0] : flows);
  });
  const outputs = [...new Set(directions)];
  return machines.map((machine, index) => ({
    output: outputs.indexOf(directions[index]!),
    perItem: Math.abs(flowsOf(machine).at(-1)!.perItem),
  }));
}

/** Null if the team has too many modes. */
function stagesOf(team: Plant, space: ModeSpace, credits: Credit[]): Stage[] | null {
  const open = periodsOf(team).filter(({ plant }) =>
    plant.machines.some(({ isClosed }) => !isClosed),
  );
  const keyOf = ({ machines }: Plant): string =>
    JSON.stringify(machines.map(({ isClosed, speeds }) => [isClosed, speeds]));
  const forms = new Map(open.map(({ plant }) => [keyOf(plant), plant]));
  if (space.count * forms.size > MAX_MODES) return null;
  const chains = new Map(
    [...forms].map(([key, plant]) => [key, new TeamChain(plant, space, credits)]),
  );
  return open.map(({ from, to, plant }) => ({
    chain: chains.get(keyOf(plant))!,
    duration: to - from,
  }));
}

export class Team {
  readonly cuts: Cut[] = [];
  /** False once the team has proved too large to work out, so that its cuts may allow too much. */
  isExact: boolean;
  readonly #credits: Credit[];
  readonly #stages: Stage[] | null;
  readonly #week: number;
  readonly #values: Float64Array[];
  /** By policy found so far, then by output: what it puts out per time unit. */
  readonly #reached: number[][] = [];
  readonly #budget: Budget = { work: MAX_WORK };

  constructor(team: Plant) {
    const space = lumpedSpaceOf(team);
    this.#credits = creditsOf(team.machines);
    this.#stages = stagesOf(team, space, this.#credits);
    this.#week = weekOf(team);
    const outputs = [...new Set(this.#credits.map(({ output }) => output))];
    this.#values = outputs.map(() => new Float64Array(this.#stages ? space.count : 0));
    this.isExact = this.#stages !== null;
    if (this.isExact) this.#cut(outputs.map(() => 1));
  }

  /** Whether the machines cannot keep up these long-run `rates` together, and so a cut may have been added. */
  objectsTo(rates: number[]): boolean {
    if (!this.isExact || this.#values.length === 1) return false;
    const outputs = this.#values.map((_, output) =>
      sum(
        this.#credits.map((credit, machine) =>
          credit.output === output ? credit.perItem * rates[machine]! : 0,
        ),
      ),
    );
    const weights = this.#weightsAgainst(outputs);
    if (weights) this.#cut(weights);
    return weights !== null;
  }

  /** Weights by which `outputs` beat every policy found so far, by as much as can be; null if there are none. */
  #weightsAgainst(outputs: number[]): number[] | null {
    const unit = largest(outputs) || 1;
    const { result, variables } = solve(
      {
        direction: 'maximize',
        objective: -1,
        constraints: new Map(this.#reached.map((_, policy) => [policy, { max: 1 }])).set(-2, {
          max: 1 / SLACK,
        }),
        variables: outputs.map((wanted, output): [number, [number, number][]] => [
          output,
          [
            [-1, wanted / unit],
            [-2, 1],
            ...this.#reached.map((own, policy): [number, number] => [policy, own[output]! / unit]),
          ],
        ]),
      },
      { includeZeroVariables: true, precision: 1e-11 },
    );
    const total = sum(variables.map(([, weight]) => weight));
    return result > 1 + SLACK ? variables.map(([, weight]) => weight / total) : null;
  }

  #cut(weights: number[]): void {
    const { most, outputs } = bestGain(this.#stages!, weights, this.#values, this.#budget);
    if (Number.isFinite(most))
      this.cuts.push({
        weights: this.#credits.map(({ output, perItem }) => weights[output]! * perItem),
        most: most / this.#week,
      });
    if (outputs) this.#reached.push(outputs.map((output) => output / this.#week));
    this.isExact = outputs !== null && this.cuts.length < MAX_CUTS;
  }
}

/** A check, a solve and each step of a search ask about the same machines. */
const TEAMS = new Map<string, Team>();

export function teamOf(plant: Plant, machines: Machine[]): Team {
  // A start takes no time, so it changes no output.
  const members = machines.map(({ startCost: _startCost, ...machine }) => machine);
  const key = JSON.stringify([plant.timeUnit, members.map(designOf)]);
  if (!TEAMS.has(key)) {
    if (TEAMS.size === MOST_REMEMBERED) TEAMS.clear();
    TEAMS.set(key, new Team({ ...plant, stocks: [], machines: members }));
  }
  return TEAMS.get(key)!;
}
