module.exports = { neap: require("neap"), lite: require("neap/lite") };
