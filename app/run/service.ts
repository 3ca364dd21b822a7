// Joins broker, controllers, journal and dashboard into something that starts and stops as one.
import { Access, type AccessOptions } from '../../dashboard/server/access.js';
import { startDashboard } from '../../dashboard/server/server.js';
import type { DemoControls } from '../../model/contracts/control-room.js';
import { HedgelineError } from '../../model/support/errors.js';
import type { Log, OpenLink } from '../../model/contracts/ports.js';
import { soundStrategy } from '../../model/policy/soundness.js';
import type { Strategy } from '../../model/policy/strategy.js';
import { refuseNamesakes, type FleetOptions } from '../../runtime/fleet.js';
import { Journal, type JournalOptions } from '../../runtime/journal/journal.js';
import { brokerLabel } from '../../runtime/mqtt/broker-url.js';
import { mqttLinks, type BrokerAccess } from '../../runtime/mqtt/link.js';
import { DEFAULT_BROKER_PORT, DEFAULT_DASHBOARD_PORT } from '../support/defaults.js';
import { packageVersion } from '../support/package-path.js';
import { checkedOptions } from '../support/checked-options.js';
import * as kinds from '../support/type-checks.js';
import { handleOf, type Handle } from './handle.js';
import type { Loaded } from '../plants/load-strategy.js';
import { Station } from './running-plants.js';
import { studiesOf } from './studies.js';

export interface RunOptions extends FleetOptions, BrokerAccess, JournalOptions, AccessOptions {
  /** An MQTT URL. Without it, a broker is started on `brokerPort`. */
  broker?: string;
  /** Default 1883; 0 takes any free one. */
  brokerPort?: number;
  /** Default 127.0.0.1. Any other than loopback needs `username` and `password`. */
  brokerHost?: string;
  /** The dashboard's. Default 4380; 0 takes any free one. */
  port?: number;
  log?: Log;
}

const RUN_OPTIONS = kinds.optional<RunOptions>({
  ...kinds.BROKER_ACCESS,
  live: kinds.BOOLEAN,
  repeatMs: kinds.NUMBER,
  plantSpeed: kinds.NUMBER,
  unwired: kinds.BOOLEAN,
  rebirth: kinds.BOOLEAN,
  reorderMs: kinds.NUMBER,
  sparkplugHost: kinds.STRING,
  data: kinds.STRING,
  keepMs: kinds.NUMBER,
  keepBytes: kinds.NUMBER,
  host: kinds.STRING,
  allowedHosts: kinds.STRINGS,
  viewToken: kinds.STRING,
  operateToken: kinds.STRING,
  broker: kinds.STRING,
  brokerPort: kinds.PORT,
  brokerHost: kinds.STRING,
  port: kinds.PORT,
  log: kinds.FUNCTION,
});

/** What cannot be done throws a Refusal. */
export interface Service extends Handle {
  dashboardUrl: string;
  /** Without any credentials. */
  brokerUrl: string;
  stop: () => Promise<void>;
}

export interface Extras {
  /** Why some of the plants that were asked for are not among those that run. */
  unstarted?: string[];
  demoFor?: (station: Station, openLink: OpenLink) => DemoControls & { stop: () => Promise<void> };
}

/** It keeps `plants` and `options` unchecked and uncopied, so they must come from Hedgeline's own code. */
export async function startService(
  plants: Loaded[],
  options: RunOptions,
  { unstarted = [], demoFor }: Extras = {},
): Promise<{ service: Service; station: Station }> {
  const {
    brokerPort = DEFAULT_BROKER_PORT,
    port = DEFAULT_DASHBOARD_PORT,
    log = () => undefined,
  } = options;
  if (plants.length === 0) throw new HedgelineError('there is no plant to run');
  refuseNamesakes(plants.map(({ strategy }) => strategy));
  const access = new Access(options);

  const started: (() => Promise<unknown>)[] = [];
  let stopping: Promise<void> | undefined;
  const stopAll = async (): Promise<void> => {
    for (const stopPart of started.reverse()) await stopPart();
  };
  const stop = (): Promise<void> => (stopping ??= stopAll());
  try {
    let url = options.broker;
    if (url === undefined) {
      const { startBroker } = await import('../../runtime/mqtt/embedded-broker.js');
      const broker = await startBroker(brokerPort, { ...options, host: options.brokerHost });
      started.push(broker.close);
      url = broker.url;
    }
    const openLink = mqttLinks(url, options, log);
    const journal = await Journal.open(options);
    started.push(() => journal.close());
    const station = new Station(plants, options, journal, log);
    const studies = studiesOf(station);
    started.push(studies.close);
    const demo = demoFor?.(station, openLink) ?? null;
    if (demo) started.push(demo.stop);

    const room = {
      plants: () => station.plants,
      plant: (name: string) => station.fleet.runnerOf(name),
      waitingFor: () => [...unstarted, ...station.fleet.waitingFor()],
      metrics: () => station.fleet.metrics.text(),
      operations: station,
      studies,
      demo,
    };
    const dashboard = await startDashboard({ room, access, port, version: packageVersion(), log });
    started.push(dashboard.close);
    // Last, so that a start that fails has commanded nothing.
    station.start(openLink);
    started.push(() => station.stop());
    const service: Service = {
      dashboardUrl: dashboard.url,
      brokerUrl: brokerLabel(url),
      ...handleOf(station),
      stop,
    };
    return { service, station };
  } catch (error) {
    await stop();
    throw error;
  }
}

/** Runs a controller for each policy or rule, with their dashboard. It is in shadow mode unless `live` is set. */
export async function run(
  policies: Strategy | Strategy[],
  options: RunOptions = {},
): Promise<Service> {
  const settings = checkedOptions('run', options, RUN_OPTIONS);
  const plants = [policies].flat().map((policy, index, { length }) => {
    const name = length > 1 ? `policy ${index + 1}` : 'the policy';
    return { strategy: soundStrategy(policy, (cause) => new HedgelineError(`${name} ${cause}`)) };
  });
  return (await startService(plants, settings)).service;
}
