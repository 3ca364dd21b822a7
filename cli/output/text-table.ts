/** Columns from `firstNumeric` on are aligned on the right. */
export function textTable(header: string[], rows: string[][], firstNumeric = 0): string[] {
  const all = [header, ...rows];
  const widths = header.map((_, column) =>
    all.reduce((most, row) => Math.max(most, row[column]!.length), 0),
  );
  return all.map((row) =>
    row
      .map((cell, column) =>
        column < firstNumeric ? cell.padEnd(widths[column]!) : cell.padStart(widths[column]!),
      )
      .join('  ')
      .trimEnd(),
  );
}
