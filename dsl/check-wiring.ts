import { MACHINE_STATUSES, type MachineStatus } from '../model/modes.js';
import type { Read, StateCode, Write } from '../model/plant.js';
import { indexOfName, type BlockReader } from './block-reader.js';

export interface Targets {
  machines: string[];
  stocks: string[];
}

type Address = Pick<Read & Write, 'target' | 'topic' | 'sparkplug' | 'metric' | 'scale'>;

function checkAddress(
  reader: BlockReader<'read' | 'write'>,
  what: string,
  names: string[],
): Address {
  if (reader.name !== '') indexOfName(reader.context.reporter, reader.head, what, names);
  reader.atMostOne('topic', 'sparkplug');
  if (reader.has('sparkplug')) reader.require('metric');
  if (reader.has('metric')) reader.require('sparkplug');
  const topic = reader.text('topic');
  if (topic !== null && /[+#]/.test(topic)) {
    reader.error('topic', 'a topic cannot hold the wildcards + and #', 'name one topic in full');
  }
  const scale = reader.number('scale') ?? 1;
  if (scale === 0)
    reader.error('scale', 'a scale of 0 makes every value 0', 'leave it out, or give the factor');
  return {
    target: reader.name,
    topic,
    sparkplug: reader.text('sparkplug'),
    metric: reader.text('metric'),
    scale,
  };
}

function checkStateCodes(reader: BlockReader<'read'>, key: MachineStatus): StateCode[] {
  return reader.items(key).map((item) => {
    if (item.type === 'string') return item.text;
    if (item.type === 'name' && (item.text === 'true' || item.text === 'false')) return item.text;
    const from = reader.numberFrom(key, item.type === 'range' ? item.from : item);
    const to = item.type === 'range' ? reader.numberFrom(key, item.to) : from;
    if (to < from)
      reader.context.reporter.error(item.span, 'this range is empty', 'write the lower end first');
    return { from, to };
  });
}

export function checkRead(reader: BlockReader<'read'>, { machines, stocks }: Targets): Read {
  const isStock = stocks.includes(reader.name);
  if (isStock && machines.includes(reader.name)) {
    reader.context.reporter.error(
      reader.head.span,
      `${reader.name} is both a machine and a stock`,
      'rename one of them',
    );
  } else if (isStock) {
    for (const key of MACHINE_STATUSES.filter((status) => reader.has(status))) {
      reader.error(key, `${key} is a machine's state, but ${reader.name} is a stock`, 'remove it');
    }
  }
  const describesPayload = (['path', 'quality', 'scale', ...MACHINE_STATUSES] as const).some(
    (key) => reader.has(key),
  );
  if (describesPayload || !reader.has('max_age')) reader.require('topic', 'sparkplug');
  return {
    ...checkAddress(reader, 'machine or stock', [...machines, ...stocks]),
    path: reader.text('path'),
    quality: reader.text('quality'),
    up: checkStateCodes(reader, 'up'),
    down: checkStateCodes(reader, 'down'),
    maintenance: checkStateCodes(reader, 'maintenance'),
    maxAge: reader.number('max_age'),
  };
}

export function checkWrite(reader: BlockReader<'write'>, { machines }: Targets): Write {
  reader.require('topic', 'sparkplug');
  return {
    ...checkAddress(reader, 'machine', machines),
    format: reader.choice('format', ['json', 'bare'] as const) ?? 'json',
    per: reader.unit('per') ?? reader.context.evaluator.timeUnit,
  };
}
