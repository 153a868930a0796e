// Alpine's CSP build and its plugins ship without types; their API is that of `alpinejs`.

declare module "@alpinejs/csp" {
  const Alpine: import("alpinejs").Alpine;
  export default Alpine;
}

declare module "@alpinejs/morph" {
  const morph: import("alpinejs").PluginCallback;
  export default morph;
}

declare module "*.html" {
  const template: string;
  export default template;
}
