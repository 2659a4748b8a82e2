/** What libp2p and Veldt need that Node 20 lacks. */
if (!("withResolvers" in Promise)) {
  Object.assign(Promise, {
    withResolvers() {
      const resolvers = {};
      const promise = new Promise((resolve, reject) => Object.assign(resolvers, { resolve, reject }));
      return { ...resolvers, promise };
    },
  });
}
