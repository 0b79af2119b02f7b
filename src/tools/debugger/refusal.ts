/** Why a request cannot be met, in words for the client's user. */
export class Refusal extends Error {}
