// A test rig for the controller's core, with no broker and a clock that the test advances.
import type { Setpoint } from '../../model/contracts/messages.js';
import { WORDING } from '../../runtime/views/wording.js';
import { Controller } from '../../runtime/core/controller.js';
import type { ControllerEvent } from '../../runtime/core/events.js';
import { snapshotOf } from '../../runtime/views/snapshot.js';
import { WiredEquipment } from '../../runtime/wiring/equipment.js';
import { MemoryJournal, WALL_START_MS } from './simulated-world.js';

export function bytesOf(payload) {
  if (payload instanceof Uint8Array) return payload;
  return Buffer.from(typeof payload === 'object' ? JSON.stringify(payload) : String(payload));
}

/** Drives a core by hand. Each step returns the rates that it published on its own topics, by machine. */
export function rig(
  policy,
  options: object = { live: true },
  journal = new MemoryJournal(),
  clockAheadMs = 0,
) {
  const persisted = journal.persistedStateOf(policy.plant.name);
  const equipment = new WiredEquipment(policy.plant, options);
  const controller = new Controller(policy, equipment, options, {
    wording: WORDING,
    name: 'rig',
    journal,
    persisted,
  });
  const [published, notices]: [Setpoint[], string[]] = [[], []];
  /** Every message, on any topic. */
  const sent: { topic: string; payload }[] = [];
  let [nowMs, wakeAtMs, wallStepMs] = [0, Infinity, clockAheadMs];
  const wall = () => WALL_START_MS + nowMs + wallStepMs;
  const now = () => ({ monotonicMs: nowMs, wallMs: wall() });

  function handle(event: ControllerEvent) {
    const effects = controller.handle(event, now());
    wakeAtMs = effects.wakeAtMs;
    sent.push(...effects.setpoints, ...effects.rebirths);
    notices.push(...effects.notices.map(({ message }) => message));
    const rates = {};
    for (const { topic, payload } of effects.setpoints.filter((own) =>
      own.topic.startsWith('hedgeline/'),
    )) {
      published.push(JSON.parse(payload));
      rates[topic.split('/')[3]] = published.at(-1)!.rate;
    }
    for (const { topic, payload } of effects.retain) Object.assign(rates, deliver(topic, payload));
    return event.type === 'connected' ? handle({ type: 'subscribed' }) : rates;
  }
  const deliver = (topic: string, payload, retained = false) =>
    handle({ type: 'message', message: { topic, payload: bytesOf(payload), retained } });
  const send = (topic: string, payload, retained = false) =>
    deliver(`hedgeline/${policy.plant.name}/${topic}`, payload, retained);
  const level = (payload, retained = false) => send('stock/parts/level', payload, retained);
  const state = (machine: string, payload, retained = false) =>
    send(`machine/${machine}/state`, payload, retained);
  const allUp = () => policy.plant.machines.forEach(({ name }) => state(name, 'up'));

  /** Lets time pass, waking the core only when it asked; returns what it published last. */
  function wait(spanMs: number) {
    const endMs = nowMs + spanMs;
    const rates = {};
    while (wakeAtMs <= endMs) {
      nowMs = wakeAtMs;
      Object.assign(rates, handle({ type: 'time' }));
    }
    nowMs = endMs;
    return rates;
  }
  handle({ type: 'connected' });
  return {
    ...{
      controller,
      journal,
      published,
      sent,
      notices,
      handle,
      deliver,
      send,
      level,
      state,
      allUp,
      wait,
      wall,
    },
    /** Lets time pass without waking the core. */
    freeze: (spanMs: number) => (nowMs += spanMs),
    acknowledge: (alarm: string) => handle({ type: 'acknowledge', alarm, who: 'operator' }),
    stepClock: (byMs: number) => (wallStepMs += byMs),
    snapshot: () => snapshotOf(controller, now()),
    /** What each signal is believed to be, by its id. */
    believed: () =>
      Object.fromEntries(controller.telemetry.signals.map(({ id, value }) => [id, value])),
    activeAlarms: () =>
      controller.alarms.list.filter(({ cleared_at }) => cleared_at === null).map(({ id }) => id),
    override: (machine: string, rate: number | null, minutes = 60) =>
      handle({
        type: 'override',
        request: { machine, rate, minutes, who: 'shift lead', why: 'a jam' },
      }),
  };
}

/** A rig with every machine up, and the level known. */
export function running(policy, level = 2.5, ...rest) {
  const started = rig(policy, ...rest);
  started.allUp();
  started.level(level);
  return started;
}
