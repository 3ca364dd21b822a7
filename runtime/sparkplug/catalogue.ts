// The metrics of a node or device, as its birth message declares them. Later messages rely on it for names and
// types.
import { DATATYPE, fieldFor, valueOf, type Metric } from './payload.js';

export interface MetricValue {
  /** A member of a template is "Instance/Member". */
  name: string;
  value: number | boolean | string | null;
  /** Null where none is given, which means good. */
  quality: number | boolean | string | null;
}

interface Entry {
  name: string;
  declared: Metric;
  members: Catalogue | null;
}

function qualityOf({ properties }: Metric): MetricValue['quality'] {
  const property = properties?.values?.[properties.keys?.indexOf('Quality') ?? -1];
  return property ? (valueOf(property, DATATYPE.int32) ?? 'unreadable') : null;
}

export class Catalogue {
  readonly #byName = new Map<string, Entry>();
  readonly #byAlias = new Map<string, Entry>();

  constructor(metrics: Metric[]) {
    for (const { name, alias, datatype, template } of metrics) {
      if (!name) continue;
      const entry = {
        name,
        declared: { alias, datatype, template: template && { ref: template.ref } },
        members: template ? new Catalogue(template.metrics ?? []) : null,
      };
      this.#byName.set(name, entry);
      if (alias !== undefined) this.#byAlias.set(alias, entry);
    }
  }

  has(name: string): boolean {
    return this.#find(name) !== null;
  }

  /** The live (not historical) values among `metrics`, oldest first. Null if any metric was not declared. */
  read(metrics: Metric[]): MetricValue[] | null {
    const values: MetricValue[] = [];
    const present = metrics
      .filter(({ isHistorical }) => isHistorical !== true)
      .sort((a, b) => Number(a.timestamp ?? 0) - Number(b.timestamp ?? 0));
    for (const metric of present) {
      const entry = metric.name
        ? this.#byName.get(metric.name)
        : this.#byAlias.get(metric.alias ?? '');
      if (!entry) return null;
      const { name, declared, members } = entry;
      const quality = qualityOf(metric);
      if (!members) {
        const value = metric.isNull ? null : valueOf(metric, declared.datatype ?? 0);
        values.push({ name, value, quality });
        continue;
      }
      const inner = members.read(
        metric.isNull ? members.#nulls() : (metric.template?.metrics ?? []),
      );
      if (!inner) return null;
      for (const member of inner)
        values.push({
          ...member,
          name: `${name}/${member.name}`,
          quality: member.quality ?? quality,
        });
    }
    return values;
  }

  /** The command metric that sets the declared metric `name`; null if its type cannot hold the value. */
  command(name: string, value: number | boolean): Metric | null {
    const { entry, rest } = this.#find(name)!;
    const { alias, datatype = 0, template } = entry.declared;
    // The type may be left out, but some nodes cannot read a command without it.
    const head = { ...(alias === undefined ? { name: entry.name } : { alias }), datatype };
    const member = entry.members?.command(rest, value);
    if (member)
      return { ...head, template: { ...template, isDefinition: false, metrics: [member] } };
    const field = entry.members ? null : fieldFor(value, datatype);
    return field && { ...head, ...field };
  }

  #nulls(): Metric[] {
    return [...this.#byName.keys()].map((name) => ({ name, isNull: true }));
  }

  /** The entry that is the metric, or the template that holds it; `rest` is the metric's name within the template. */
  #find(name: string): { entry: Entry; rest: string } | null {
    const whole = this.#byName.get(name);
    if (whole && !whole.members) return { entry: whole, rest: '' };
    for (const { index } of name.matchAll(/\//g)) {
      const [entry, rest] = [this.#byName.get(name.slice(0, index)), name.slice(index + 1)];
      if (entry?.members?.has(rest)) return { entry, rest };
    }
    return null;
  }
}
