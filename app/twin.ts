import type { Log } from '../model/contracts/ports.js';
import type { Plant } from '../model/plant/plant.js';
import { soundPlant } from '../model/policy/soundness.js';
import { HedgelineError } from '../model/support/errors.js';
import { mqttLinks, type BrokerAccess } from '../runtime/mqtt/link.js';
import { systemClock } from '../runtime/system-clock.js';
import { Emulator, type EmulatorOptions } from '../twin/emulator/emulator.js';
import { checkRealism } from '../twin/engine/realism.js';
import { checkedOptions } from './support/checked-options.js';
import * as checks from './support/type-checks.js';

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

const TWIN_OPTIONS: checks.TypeChecks<TwinOptions> = {
  broker: checks.STRING,
  ...checks.optional<Omit<TwinOptions, 'broker'>>({
    ...checks.BROKER_ACCESS,
    speed: checks.NUMBER,
    seed: checks.NUMBER,
    waitsForControl: checks.BOOLEAN,
    inferFailures: checks.BOOLEAN,
    log: checks.FUNCTION,
  }),
};

/** Emulates a plant on a broker, over a connection of its own. */
export function startTwin(plant: Plant, options: TwinOptions): Twin {
  const settings = checkedOptions('startTwin', options, TWIN_OPTIONS);
  const { broker, log = () => undefined } = settings;
  const sound = soundPlant(plant, (cause) => new HedgelineError(`the plant ${cause}`));
  checkRealism(sound, { inferFailures: settings.inferFailures });
  const emulator = new Emulator(
    sound,
    { openLink: mqttLinks(broker, settings, log), clock: systemClock, log },
    settings,
  );
  return { speed: emulator.speed, stop: () => emulator.stop() };
}
