/** A kernel's WebAssembly binary, compiled by scripts/vite/assemblyscript.ts. */
declare module "*?assemblyscript" {
  const binary: Uint8Array<ArrayBuffer>;
  export default binary;
}
