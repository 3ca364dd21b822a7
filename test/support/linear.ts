/** Gaussian elimination with pivoting, for small oracles. */
export function solveLinear(matrix: number[][], right: number[]) {
  const rows = matrix.map((row, index) => [...row, right[index]]);
  const size = rows.length;
  for (let pivot = 0; pivot < size; pivot++) {
    const sizes = rows.map((row, index) => (index < pivot ? -1 : Math.abs(row[pivot])));
    const best = sizes.indexOf(Math.max(...sizes));
    [rows[pivot], rows[best]] = [rows[best], rows[pivot]];
    for (const row of rows) {
      const factor = row === rows[pivot] ? 0 : row[pivot] / rows[pivot][pivot];
      for (let column = pivot; factor !== 0 && column <= size; column++)
        row[column] -= factor * rows[pivot][column];
    }
  }
  return rows.map((row, index) => row[size] / row[index]);
}
