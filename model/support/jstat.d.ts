declare module 'jstat' {
  const jStat: {
    gammaln: (x: number) => number;
    normal: { cdf: (x: number, mean: number, deviation: number) => number };
    gamma: {
      cdf: (x: number, shape: number, scale: number) => number;
      inv: (share: number, shape: number, scale: number) => number;
    };
  };
  export default jStat;
}
