import { expose, wrap, type Endpoint } from "comlink";
import { Engine } from "../src/app/friends/engine.ts";
import { keepErrorsAcrossThreads } from "../src/async/remote.ts";

keepErrorsAcrossThreads();
// Calls go both ways on one port, so the page hears a call's events before its result.
expose(new Engine(wrap(self as Endpoint)));
