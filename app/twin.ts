import { HedgelineError } from '../model/support/errors.js';
import type { Plant } from '../model/plant/plant.js';
import type { Log } from '../model/contracts/ports.js';
import { soundPlant } from '../model/policy/soundness.js';
import { mqttLinks, type BrokerAccess } from '../runtime/mqtt/link.js';
import { systemClock } from '../runtime/system-clock.js';
import { Emulator, type EmulatorOptions } from '../twin/emulator/emulator.js';
import { checkedOptions } from './support/checked-options.js';
import * as kinds from './support/type-checks.js';

export interface TwinOptions extends EmulatorOptions, BrokerAccess {
  /** An MQTT URL. */
  broker: string;
  log?: Log;
}

export interface Twin {
  /** Simulated seconds per real second. */
  speed: number;
  stop: () => Promise<void>;
}

const TWIN_OPTIONS: kinds.Kinds<TwinOptions> = {
  broker: kinds.STRING,
  ...kinds.optional<Omit<TwinOptions, 'broker'>>({
    ...kinds.BROKER_ACCESS,
    speed: kinds.NUMBER,
    seed: kinds.NUMBER,
    waitsForControl: kinds.BOOLEAN,
    log: kinds.FUNCTION,
  }),
};

/** Plays a plant on a broker, over a connection of its own. */
export function startTwin(plant: Plant, options: TwinOptions): Twin {
  const settings = checkedOptions('startTwin', options, TWIN_OPTIONS);
  const { broker, log = () => undefined } = settings;
  const emulator = new Emulator(
    soundPlant(plant, (cause) => new HedgelineError(`the plant ${cause}`)),
    { openLink: mqttLinks(broker, settings, log), clock: systemClock, log },
    settings,
  );
  return { speed: emulator.speed, stop: () => emulator.stop() };
}
