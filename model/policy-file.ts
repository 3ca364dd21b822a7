import { createHash } from 'node:crypto';
import { HedgelineError } from './errors.js';
import { canonicalJson, isRecord, parseJson } from './json.js';
import { upkeepChoices } from './jumps.js';
import { tableSpaceOf } from './mode-tables.js';
import { topRate } from './physics.js';
import { axisOf, policySchema, type Action, type Policy, type Table } from './policy.js';
import { isSound } from './regions.js';
import type { Strategy } from './strategy.js';

const FORMAT = 'hedgeline-policy';
const FORMAT_VERSION = 1;

/** Keys are sorted, so a tool that re-indents or reorders the file does not spoil it. */
export function policyChecksum(policy: Strategy): string {
  return `sha256:${createHash('sha256').update(canonicalJson(policy)).digest('hex')}`;
}

export function serializePolicy(policy: Policy): string {
  const header = { format: FORMAT, version: FORMAT_VERSION, checksum: policyChecksum(policy) };
  return `${JSON.stringify({ ...header, ...policy })}\n`;
}

/** Reads a policy file's text. `file` names it in errors. */
export function parsePolicy(text: string, file = 'the policy'): Policy {
  const refuse = (cause: string, fix = 'solve the plant again'): HedgelineError =>
    new HedgelineError(`${file} ${cause}; ${fix}`);

  if (text.trim() === '') throw refuse('is empty');
  const document = parseJson(text.replace(/^\uFEFF/, ''));
  if (document === undefined) throw refuse('is cut short or damaged: it is not valid JSON');
  if (!isRecord(document) || document.format !== FORMAT) {
    throw refuse('is not a Hedgeline policy', 'make one with `hedgeline solve`');
  }
  const { format: _format, version, checksum, ...content } = document;
  if (typeof version === 'number' && version > FORMAT_VERSION) {
    throw refuse(
      `has format version ${version}, which is newer than this Hedgeline reads (${FORMAT_VERSION})`,
      'upgrade Hedgeline, or solve the plant again',
    );
  }
  if (version !== FORMAT_VERSION) throw refuse('is damaged: it has no valid format version');

  const parsed = policySchema.safeParse(content);
  const fault = parsed.error?.issues.find(({ code }) => code !== 'unrecognized_keys');
  if (fault) throw refuse(`is damaged: ${fault.path.join('.')} is missing or not valid`);
  // A key that the schema does not know was added by hand.
  if (!parsed.success || checksum !== policyChecksum(parsed.data)) {
    throw refuse('was edited or damaged: its checksum does not match');
  }
  if (!fitsItsPlant(parsed.data)) throw refuse('is damaged: its tables do not fit its plant');
  return parsed.data;
}

/** A checksum shows that nothing changed, not that whatever wrote the file was right. */
function fitsItsPlant({ plant, axes, tables }: Policy): boolean {
  const { machines, stocks } = plant;
  const space = tableSpaceOf(plant);
  const isRate = (rate: number, machine: number): boolean =>
    machine < machines.length && rate <= topRate(machines[machine]!);
  const actionFits = ({ rates, holds, swings }: Action): boolean =>
    rates.length === machines.length &&
    rates.every(isRate) &&
    holds.every((axis) => axis < axes.length) &&
    swings.every(
      ({ machine, low, high, axis }) => isRate(high, machine) && low < high && axis < axes.length,
    );
  const costCount = axes.reduce((count, { costLevels }) => count * (costLevels.length || 1), 1);
  const tableFits = ({ actions, rates, upkeep, costs }: Table, mode: number): boolean =>
    costs.length === costCount &&
    actions.every(actionFits) &&
    isSound(rates, actions.length) &&
    upkeep.length === machines.length &&
    space.modeAt(mode).machines.every(({ status }, machine) => {
      const regions = upkeep[machine];
      return !regions || isSound(regions, upkeepChoices(machines[machine]!, status));
    });
  return (
    machines.every(
      (machine, index) =>
        Math.max(machine.makes, machine.takes ?? 0) < stocks.length &&
        isRate(machine.fallback ?? 0, index) &&
        (machine.wear !== null || machine.speeds.every(({ failureRate }) => failureRate !== null)),
    ) &&
    axes.length === stocks.length &&
    stocks.every((_, stock) => axisOf({ axes }, stock) >= 0) &&
    tables.length === space.count &&
    tables.every(tableFits)
  );
}
