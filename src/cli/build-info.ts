/** What the build knows. scripts/build.js defines it. */

declare const BUILD_INFO: { readonly version: string; readonly digest: string };

export const VERSION = BUILD_INFO.version;
/** Differs between any two builds whose sources differ. */
export const BUILD_DIGEST = BUILD_INFO.digest;
