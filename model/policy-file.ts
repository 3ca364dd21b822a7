import { createHash } from 'node:crypto';
import { HedgelineError } from './errors.js';
import { isRecord, parseJson } from './json.js';
import { ModeSpace } from './modes.js';
import { topRate } from './physics.js';
import { policySchema, type Action, type Policy, type Table } from './policy.js';

const FORMAT = 'hedgeline-policy';
const FORMAT_VERSION = 1;

/** Keys are sorted, so a tool that re-indents or reorders the file does not spoil it. */
export function policyChecksum(policy: Policy): string {
  const canonical = JSON.stringify(policy, (_key, value: unknown) =>
    isRecord(value)
      ? Object.fromEntries(Object.entries(value).sort(([a], [b]) => (a < b ? -1 : 1)))
      : value,
  );
  return `sha256:${createHash('sha256').update(canonical).digest('hex')}`;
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
function fitsItsPlant({ plant, stocks, tables, costLevels }: Policy): boolean {
  const actionFits = ({ rates }: Action): boolean =>
    rates.length === plant.machines.length &&
    plant.machines.every((machine, index) => rates[index]! <= topRate(machine));
  const tableFits = ({ thresholds, zones, costs }: Table): boolean =>
    costs.length === costLevels.length &&
    zones.length === thresholds.length + 1 &&
    zones.every(actionFits) &&
    thresholds.every(
      ({ level, steady }, index) =>
        level > (thresholds[index - 1]?.level ?? -Infinity) && (!steady || actionFits(steady)),
    );
  return (
    plant.machines.every(
      (machine) => machine.makes < stocks.length && (machine.fallback ?? 0) <= topRate(machine),
    ) &&
    stocks.length === plant.stocks.length &&
    (plant.discount === null || costLevels.length >= 2) &&
    tables.length === new ModeSpace(plant).count &&
    tables.every(tableFits)
  );
}
