import config from "../../config.ts";
import { compileServices } from "../proxy/index.ts";
import { tierNames } from "./tiers.ts";

export const services = compileServices(config.services, tierNames);
