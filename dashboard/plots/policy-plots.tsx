// Draws a policy as bands along one stock, or as regions over two. A darker shade is a faster rate.
import { scaleLinear } from 'd3-scale';
import type { JSX } from 'preact';
import type { Bands, PolicyView, RegionMap } from '../../model/contracts/views.js';
import { levelFormatter } from '../../model/words/level-format.js';
import { BottomAxis, CHARACTER_WIDTH, Frame, LevelAxis, shortened } from './axes.js';

/** By stock: its live level. Given only while the plant is in the mode that is shown. */
type Levels = Map<string, number>;

const ROW = { height: 30, pitch: 56 };
const OPACITY = { least: 0.07, most: 0.5 };

/**
 * Opacity goes by the shade's rank, not its value, so that two close speeds still look different.
 */
function opacityOf(shade: number, all: { shade: number }[]): number {
  const shades = [...new Set([0, ...all.map((other) => other.shade)])].sort((a, b) => a - b);
  return (
    OPACITY.least +
    ((OPACITY.most - OPACITY.least) * shades.indexOf(shade)) / Math.max(1, shades.length - 1)
  );
}

const isWithin = (level: number, { from, to }: RegionMap['x']): boolean =>
  level >= from && level <= to;
/** The live state's dot. A state outside the plot is drawn hollow, at the plot's edge. */
const dotClass = (isShown: boolean): string => (isShown ? 'live' : 'live beyond');

function BandsPlot({
  bands,
  width,
  levels,
}: {
  bands: Bands;
  width: number;
  levels?: Levels;
}): JSX.Element {
  const { stock, from, to, rows } = bands;
  const left = Math.min(
    width / 3,
    16 + CHARACTER_WIDTH * Math.max(...rows.map(({ label }) => label.length)),
  );
  const x = scaleLinear([from, to], [left, width - 24]).clamp(true);
  const bottom = rows.length * ROW.pitch + 8;
  const format = levelFormatter(
    rows.flatMap(({ segments }) => segments.slice(1).map((segment) => segment.from)),
  );
  const level = levels?.get(stock);
  const words = rows.map(
    ({ label, segments }) =>
      `${label}: ${segments.map((own, index) => (index === 0 ? own.label : `from ${format(own.from)} ${own.label}`)).join(', ')}`,
  );
  return (
    <Frame width={width} height={bottom + 40} label={`Along ${stock}. ${words.join('. ')}`}>
      {rows.map(({ label, segments }, row) => {
        let freeFrom = 0;
        return (
          <g key={label} transform={`translate(0,${row * ROW.pitch + 22})`}>
            <text x={0} y={20}>
              {shortened(label, left - 10)}
            </text>
            {segments.map((segment, index) => {
              const [start, end] = [x(segment.from), x(segment.to)];
              const text = format(segment.from);
              const at = Math.max(start, freeFrom + (text.length * CHARACTER_WIDTH) / 2);
              if (index > 0) freeFrom = at + (text.length * CHARACTER_WIDTH) / 2 + 8;
              return (
                <g key={index}>
                  <rect
                    class="area"
                    x={start}
                    width={end - start}
                    height={ROW.height}
                    fill-opacity={opacityOf(segment.shade, segments)}
                  >
                    <title>{segment.label}</title>
                  </rect>
                  {end - start > 24 && (
                    <text x={(start + end) / 2} y={20} text-anchor="middle">
                      {shortened(segment.label, end - start - 2)}
                    </text>
                  )}
                  {index > 0 && (
                    <>
                      <path class="edge" d={`M${at},-3L${start},0v${ROW.height}`} />
                      <text class="strong" x={at} y={-6} text-anchor="middle">
                        {text}
                      </text>
                    </>
                  )}
                </g>
              );
            })}
          </g>
        );
      })}
      <BottomAxis x={x} top={bottom} title={stock} />
      {level !== undefined && (
        <g
          class={dotClass(isWithin(level, bands))}
          style={{ transform: `translate(${x(level)}px,0)` }}
        >
          <line y1={22} y2={bottom} />
          <circle cy={bottom} r={6} />
        </g>
      )}
    </Frame>
  );
}

/**
 * Where to write an area's label: halfway up the strips that are wide enough. Null if it fits
 * nowhere.
 */
function nameAt(label: string, boxes: number[][]): [number, number] | null {
  const wide = boxes.filter(([x0, x1]) => x1! - x0! > CHARACTER_WIDTH * label.length + 6);
  let rest = wide.reduce((height, [, , y0, y1]) => height + y0! - y1!, 0) / 2;
  if (rest < 9) return null;
  for (const [x0, x1, y0, y1] of wide) {
    if (rest <= y0! - y1!) return [(x0! + x1!) / 2, y0! - rest + 4];
    rest -= y0! - y1!;
  }
  return null;
}

function MapPlot({
  map,
  width,
  levels,
}: {
  map: RegionMap;
  width: number;
  levels?: Levels;
}): JSX.Element {
  const height = Math.min(340, Math.round(0.75 * width) + 40);
  const x = scaleLinear([map.x.from, map.x.to], [60, width - 24]).clamp(true);
  const y = scaleLinear([map.y.from, map.y.to], [height - 40, 24]).clamp(true);
  const [first, second] = [levels?.get(map.x.stock), levels?.get(map.y.stock)];
  return (
    <figure>
      <figcaption>
        <strong>{map.label}</strong>
        {map.areas.map(({ label, shade }) => (
          <span class="key" key={label}>
            <svg width={14} height={14} class="plot" aria-hidden="true">
              <rect
                class="area swatch"
                width={14}
                height={14}
                fill-opacity={opacityOf(shade, map.areas)}
              />
            </svg>
            {label}
          </span>
        ))}
      </figcaption>
      <Frame
        width={width}
        height={height}
        label={`What ${map.label} does, over ${map.x.stock} and ${map.y.stock}. The rules give it in words`}
      >
        <LevelAxis x={x} y={y} title={map.y.stock} />
        {map.areas.map(({ label, shade, boxes }) => {
          const drawn = boxes.map(([x0, x1, y0, y1]) =>
            [x(x0!), x(x1!), y(y0!), y(y1!)].map((pixel) => Number(pixel.toFixed(1))),
          );
          const at = nameAt(label, drawn);
          return (
            <g key={label}>
              <path
                class="area"
                fill-opacity={opacityOf(shade, map.areas)}
                d={drawn.map(([x0, x1, y0, y1]) => `M${x0!},${y0!}H${x1!}V${y1!}H${x0!}Z`).join('')}
              />
              {at && (
                <text x={at[0]} y={at[1]} text-anchor="middle">
                  {label}
                </text>
              )}
            </g>
          );
        })}
        <BottomAxis x={x} top={height - 40} title={map.x.stock} />
        {first !== undefined && second !== undefined && (
          <g
            class={dotClass(isWithin(first, map.x) && isWithin(second, map.y))}
            style={{ transform: `translate(${x(first)}px,${y(second)}px)` }}
          >
            <circle r={6} />
          </g>
        )}
      </Frame>
    </figure>
  );
}

export function PolicyPlots({
  view,
  width,
  levels,
}: {
  view: PolicyView;
  width: number;
  levels?: Levels;
}): JSX.Element {
  const mapWidth = width < 640 ? width : Math.floor(width / 2) - 8;
  return (
    <div class="plots">
      {view.bands.map((bands) => (
        <BandsPlot key={bands.stock} bands={bands} width={width} levels={levels} />
      ))}
      {view.maps.map((map) => (
        <MapPlot key={map.label} map={map} width={mapWidth} levels={levels} />
      ))}
    </div>
  );
}
