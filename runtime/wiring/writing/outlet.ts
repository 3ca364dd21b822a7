// Puts one machine's setpoints into the messages that its wiring asks for.
import { topics, type Setpoint } from '../../../model/contracts/messages.js';
import type { Outgoing } from '../../../model/contracts/ports.js';
import { failureLawOf, failureNamesOf } from '../../../model/plant/failures.js';
import { topRate } from '../../../model/plant/physics.js';
import type { Machine, Plant } from '../../../model/plant/plant.js';
import {
  isSameDestination,
  writtenRate,
  type Address,
  type OutputName,
} from '../../../model/plant/wiring.js';
import { quote } from '../../../model/support/format.js';
import { isFilter, stepsOfPath, type PathStep } from '../../../model/support/json-path.js';

import type { Outlet } from '../../core/equipment.js';
import type { SparkplugHost } from '../../sparkplug/host.js';
import type { TagDirectory } from '../tag-directory.js';

type Value = number | boolean | string;

type Fault = { fault: string };
type DirectoryAt = (topic: string) => TagDirectory;

/** One of the values that a `write` block sends. */
interface Part extends Address {
  steps: PathStep[];
  valueIn: (setpoint: Setpoint) => Value;
}

/** The largest values of the whole-number types of IEC 61131. */
const LARGEST = new Map(
  Object.entries({
    Bool: 1,
    SInt: 127,
    USInt: 255,
    Byte: 255,
    Int: 32_767,
    UInt: 65_535,
    Word: 65_535,
    DInt: 2 ** 31 - 1,
    UDInt: 2 ** 32 - 1,
    DWord: 2 ** 32 - 1,
    LInt: 2 ** 63,
    ULInt: 2 ** 64,
    LWord: 2 ** 64,
  }),
);
/** The heartbeat wraps at this count, so that it fits a PLC's 16-bit integer. */
const HEARTBEAT_PERIOD = 32_768;

/** The values of the output `serve`. It is 0 while the crew has nothing to do, or the plant's state is unknown. */
const SERVE = { here: 1, elsewhere: 2 };

function outputValue(name: OutputName, setpoint: Setpoint, machine: Machine): Value {
  const failure = failureNamesOf(machine).findIndex((kind) => kind === setpoint.failure);
  switch (name) {
    case 'heartbeat':
      return setpoint.seq % HEARTBEAT_PERIOD;
    case 'failure':
      return failure + 1;
    case 'repair':
      return (
        failureLawOf(machine, Math.max(failure, 0)).repairs.findIndex(
          (repair) => repair.name === setpoint.repair,
        ) + 1
      );
    case 'serve':
      return setpoint.serve?.length
        ? setpoint.serve.includes(machine.name)
          ? SERVE.here
          : SERVE.elsewhere
        : 0;
    default:
      return setpoint[name];
  }
}

function withValue(document: unknown, [step, ...rest]: PathStep[], value: Value): unknown {
  if (step === undefined) return value;
  if (typeof step === 'number') {
    // The checker has made sure that no position is left empty.
    const items = [...((document ?? []) as unknown[])];
    items[step] = withValue(items[step], rest, value);
    return items;
  }
  if (!isFilter(step)) {
    const fields = new Map(Object.entries(document ?? {}));
    return Object.fromEntries(
      fields.set(step as string, withValue(fields.get(step as string), rest, value)),
    );
  }
  const items = (document ?? []) as Record<string, unknown>[];
  const item = items.find((candidate) => candidate[step.key] === step.is);
  const filled = withValue(item ?? { [step.key]: step.is }, rest, value);
  return [...items.filter((other) => other !== item), filled];
}

/** Values for one topic or device go in one message. */
function groupedByDestination(all: Part[]): Part[][] {
  const firsts = all.filter(
    (part, index) => all.findIndex((other) => isSameDestination(other, part)) === index,
  );
  return firsts.map((first) => all.filter((other) => isSameDestination(other, first)));
}

/** A tag that is written by name gets the id that it has now, or else nothing is written. */
function stepsFor(
  part: Part,
  value: Value,
  directoryAt: DirectoryAt,
  isWhole: boolean,
): PathStep[] | Fault {
  const { steps, metadata, topic } = part;
  if (metadata === undefined) return steps;
  const resolved = directoryAt(metadata).resolve(steps, topic!);
  if ('bad' in resolved) return { fault: resolved.bad };
  const { name, dataType = '', accessMode } = resolved.definition;
  if (accessMode === 'r') return { fault: `the tag ${quote(name)} is read-only` };
  const largest = LARGEST.get(dataType);
  if (Number(value) > largest!)
    return { fault: `the tag ${quote(name)}, of type ${dataType}, cannot hold ${String(value)}` };
  return !isWhole && largest !== undefined
    ? { fault: `the tag ${quote(name)} holds only whole numbers; give \`decimals: 0\`` }
    : resolved.steps;
}

export function outletOf(
  plant: Plant,
  machine: Machine,
  host: SparkplugHost,
  directoryAt: DirectoryAt,
): Outlet {
  const write = plant.writes.find(({ target }) => target === machine.name);
  if (!write) {
    const topic = topics.setpoint(plant, machine);
    return (_, payload) => [{ topic, payload }];
  }
  const partAt = (address: Address, valueIn: Part['valueIn']): Part => ({
    ...address,
    steps: stepsOfPath(address.path),
    valueIn,
  });
  const { timeUnit } = plant;
  const top = writtenRate(topRate(machine), timeUnit, write);
  const least = writtenRate(machine.minRate ?? 0, timeUnit, write, Math.ceil);
  const rate = partAt(
    write,
    ({ rate: own }) => own && Math.max(writtenRate(own, timeUnit, write), least),
  );
  const parts = [
    rate,
    ...write.outputs.map((output) =>
      partAt(output, (setpoint) => outputValue(output.name, setpoint, machine)),
    ),
    ...(write.constants ?? []).map((constant) => partAt(constant, () => constant.value)),
  ];
  for (const { sparkplug, metadata } of parts) {
    if (sparkplug !== null) host.follow(sparkplug);
    if (metadata !== undefined) directoryAt(metadata);
  }

  const messageOf = (group: Part[], setpoint: Setpoint): Outgoing | Fault => {
    const { topic, sparkplug, path } = group[0]!;
    if (sparkplug !== null) {
      const values = group.map((part) => ({
        metric: part.metric,
        value: part.valueIn(setpoint) as number | boolean,
        ...(part === rate && { fullScale: top, least }),
      }));
      return host.command(sparkplug, values, setpoint.ts);
    }
    if (group[0] === rate && path === null && write.format === 'json') {
      const whole = {
        ...setpoint,
        rate: rate.valueIn(setpoint),
        unit: `1/${write.per}`,
        scale: write.scale,
      };
      return { topic: topic!, payload: JSON.stringify(whole) };
    }
    let document: unknown = null;
    for (const part of group) {
      const value = part.valueIn(setpoint);
      const steps = stepsFor(part, value, directoryAt, part !== rate || write.decimals === 0);
      if ('fault' in steps) return steps;
      document = withValue(document, steps, value);
    }
    return {
      topic: topic!,
      payload: typeof document === 'string' ? document : JSON.stringify(document),
    };
  };
  const groups = groupedByDestination(parts);
  return (setpoint) => {
    if (top === 0 && setpoint.rate > 0)
      return {
        fault:
          'even its top rate is rounded down to 0; give more `decimals`, a longer `per` or a `scale`',
      };
    if (least > top && setpoint.rate > 0)
      return {
        fault:
          'its rate would be rounded to less than its min_rate; give more `decimals`, a longer `per` or a `scale`',
      };
    const messages = groups.map((group) => messageOf(group, setpoint));
    // Send all of the messages or none: a heartbeat without its rate would keep an old rate alive.
    return messages.find((message) => 'fault' in message) ?? (messages as Outgoing[]);
  };
}
