declare module 'jstat' {
  const jStat: {
    gamma: {
      cdf: (x: number, shape: number, scale: number) => number;
      inv: (share: number, shape: number, scale: number) => number;
    };
  };
  export default jStat;
}
