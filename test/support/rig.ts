import type { Setpoint } from '../../model/messages.js';
import { Controller, type ControllerEvent } from '../../runtime/controller.js';
import { WALL_START_MS } from './simulated-world.js';

/** Drives a core by hand. Each step returns the rates that it published, by machine. */
export function rig(policy, options = { live: true }) {
  const controller = new Controller(policy, options);
  const [published, notices]: [Setpoint[], string[]] = [[], []];
  let [nowMs, wakeAtMs, wallStepMs] = [0, Infinity, 0];
  const wall = () => WALL_START_MS + nowMs + wallStepMs;

  function handle(event: ControllerEvent) {
    const effects = controller.handle(event, { monotonicMs: nowMs, wallMs: wall() });
    wakeAtMs = effects.wakeAtMs;
    published.push(...effects.publish.map(({ setpoint }) => setpoint));
    notices.push(...effects.notices);
    return Object.fromEntries(
      effects.publish.map(({ topic, setpoint }) => [topic.split('/')[3], setpoint.rate]),
    );
  }
  const send = (topic: string, payload, retained = false) =>
    handle({
      type: 'message',
      message: {
        topic: `hedgeline/${policy.plant.name}/${topic}`,
        payload: Buffer.from(
          typeof payload === 'object' ? JSON.stringify(payload) : String(payload),
        ),
        retained,
      },
    });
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
    controller,
    published,
    notices,
    handle,
    send,
    level,
    state,
    allUp,
    wait,
    wall,
    stepClock: (byMs: number) => (wallStepMs += byMs),
  };
}
