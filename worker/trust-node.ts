import { workerData } from "node:worker_threads";
import { expose, type Endpoint } from "comlink";
import { keepErrorsAcrossThreads } from "../src/async/remote.ts";
import * as tasks from "../src/trust/tasks.ts";

keepErrorsAcrossThreads();
expose(tasks, workerData as Endpoint);
