/** Made by `scripts/vite/shell.ts`. */
declare module "virtual:shell" {
  const shell: {
    version: string;
    /** The files that this version's page names. */
    entries: string[];
    /** All but the page. */
    files: { path: string; integrity: string }[];
  };
  export default shell;
}
