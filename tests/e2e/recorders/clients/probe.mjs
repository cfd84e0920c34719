// Prints what one WS-Discovery probe finds, as the library that UniFi Protect uses reads it.
import onvif from "onvif";

onvif.Discovery.probe({ resolve: false, timeout: 700 }, (errors, replies) => {
  if (errors) throw new Error(String(errors));
  console.log(JSON.stringify(replies.map((reply) => reply.probeMatches.probeMatch)));
});
