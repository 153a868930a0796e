import "./cases.ts";
