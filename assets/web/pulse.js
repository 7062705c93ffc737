// The watchdog's clock, run as a worker.
setInterval(() => postMessage(null), 500);
