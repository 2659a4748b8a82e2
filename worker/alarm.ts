/** Answers a message after the delay that it names, unless another comes first. A worker's timers are not throttled. */
let timer: ReturnType<typeof setTimeout> | undefined;

addEventListener("message", ({ data: delay }: MessageEvent<number>) => {
  clearTimeout(timer);
  timer = setTimeout(() => postMessage(null), delay);
});

export {};
