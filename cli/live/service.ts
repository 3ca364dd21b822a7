// Joins broker, controllers, journal and dashboard into something that starts and stops as one.
import { Access, type AccessOptions } from '../../dashboard/server/access.js';
import { startDashboard } from '../../dashboard/server/server.js';
import type { DemoControls } from '../../model/control-room.js';
import { HedgelineError } from '../../model/errors.js';
import type { OverrideRequest, Receipt } from '../../model/operations.js';
import type { Log, OpenLink } from '../../model/ports.js';
import type { PlantSnapshot } from '../../model/snapshot.js';
import type { Strategy } from '../../model/strategy.js';
import { refuseNamesakes, type FleetOptions } from '../../runtime/fleet.js';
import { Journal, type JournalOptions } from '../../runtime/journal/journal.js';
import { brokerLabel } from '../../runtime/mqtt/broker-url.js';
import { mqttLinks, type BrokerAccess } from '../../runtime/mqtt/link.js';
import { DEFAULT_BROKER_PORT, DEFAULT_DASHBOARD_PORT } from '../defaults.js';
import { packageVersion } from '../package-path.js';
import type { Loaded } from './origin.js';
import { Station } from './station.js';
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

/** What cannot be done throws a Refusal. */
export interface Service {
  dashboardUrl: string;
  /** Without any credentials. */
  brokerUrl: string;
  snapshot: (plant: string) => PlantSnapshot;
  override: (plant: string, request: OverrideRequest) => Promise<Receipt>;
  endOverride: (plant: string, machine: string, who: string) => Promise<Receipt>;
  acknowledge: (plant: string, alarm: string, who: string) => Promise<Receipt>;
  /** In place of the running policy of the same plant, without a gap. */
  swap: (policy: Strategy, who: string) => Promise<Receipt>;
  stop: () => Promise<void>;
}

export interface Extras {
  /** Why some of the plants that were asked for are not among those that run. */
  unstarted?: string[];
  demoFor?: (station: Station, openLink: OpenLink) => DemoControls & { stop: () => Promise<void> };
}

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
      snapshot: (plant) => room.plant(plant).snapshot(),
      override: (plant, request) => station.override(plant, request),
      endOverride: (plant, machine, who) => station.endOverride(plant, machine, who),
      acknowledge: (plant, alarm, who) => station.acknowledge(plant, alarm, who),
      swap: (policy, who) => station.fleet.swap(policy.plant.name, policy, who),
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
  return (
    await startService(
      [policies].flat().map((strategy) => ({ strategy })),
      options,
    )
  ).service;
}
