/** The kernel's entry point. Fill some lanes, from the first on, run the steps that are needed, and read them back. */
export { aesCfb } from "./aes";
export { deriveKeys, findQueries, keyByContent, keyBySecret, SECRET } from "./digests";
export { addKeyStream, KEY_STREAM } from "./key-stream";
export { AES_IV, AES_KEY, DATA, FEEDBACK, KEY, laneAt, LANES, LENGTH, MAX_LENGTH, QUERY } from "./lanes";
export { twofishCfb } from "./twofish";
