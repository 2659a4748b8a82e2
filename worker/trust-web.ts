import { expose } from "comlink";
import { keepErrorsAcrossThreads } from "../src/async/remote.ts";
import * as tasks from "../src/trust/tasks.ts";

keepErrorsAcrossThreads();
expose(tasks);
