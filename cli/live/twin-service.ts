import type { Plant } from '../../model/plant.js';
import type { Log } from '../../model/ports.js';
import { mqttLinks, type BrokerAccess } from '../../runtime/mqtt/link.js';
import { systemClock } from '../../runtime/system-clock.js';
import { StandIn, type StandInOptions } from '../../twin/stand-in.js';

export interface TwinOptions extends StandInOptions, BrokerAccess {
  /** An MQTT URL. */
  broker: string;
  log?: Log;
}

export interface Twin {
  /** Simulated seconds per real second. */
  speed: number;
  stop: () => Promise<void>;
}

/** Plays a plant on a broker, over a connection of its own. */
export function startTwin(plant: Plant, options: TwinOptions): Twin {
  const { broker, log = () => undefined } = options;
  const standIn = new StandIn(
    plant,
    { openLink: mqttLinks(broker, options, log), clock: systemClock, log },
    options,
  );
  return { speed: standIn.speed, stop: () => standIn.stop() };
}
