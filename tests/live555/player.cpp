// Plays a stream with live555, the RTSP client inside VLC, making the calls that VLC makes.
// Usage: player URL tcp|udp|http|multicast PICTURES OUTPUT.h264
#include <cstdio>
#include <cstdlib>
#include <string>

#include "BasicUsageEnvironment.hh"
#include "liveMedia.hh"

static std::string transport;
static int picturesLeft;
static FILE* output;
static MediaSession* session;
static MediaSubsession* video;
static RTSPClient* client;
static unsigned char unit[1 << 20];

static void require(bool holds, const char* step, const char* detail) {
  if (holds) return;
  fprintf(stderr, "%s failed: %s\n", step, detail ? detail : "");
  exit(1);
}

static void onTeardown(RTSPClient*, int code, char* text) {
  require(code == 0, "TEARDOWN", text);
  exit(0);
}

static void readUnit();

static void onUnit(void*, unsigned size, unsigned truncated, timeval, unsigned) {
  require(truncated == 0, "reading", "a unit was cut short");
  fwrite("\0\0\0\1", 1, 4, output);
  fwrite(unit, 1, size, output);
  if (!video->rtpSource()->curPacketMarkerBit() || --picturesLeft > 0) return readUnit();
  client->sendTeardownCommand(*session, onTeardown);
}

static void readUnit() {
  video->readSource()->getNextFrame(unit, sizeof unit, onUnit, nullptr, nullptr, nullptr);
}

static void onKeepalive(RTSPClient*, int code, char* text) {
  require(code == 0, "GET_PARAMETER", text);
}

static void onPlay(RTSPClient*, int code, char* text) {
  require(code == 0, "PLAY", text);
  client->sendGetParameterCommand(*session, onKeepalive, nullptr);
  readUnit();
}

static void onSetup(RTSPClient*, int code, char* text) {
  require(code == 0, "SETUP", text);
  client->sendPlayCommand(*session, onPlay);
}

static void onDescribe(RTSPClient*, int code, char* text) {
  require(code == 0, "DESCRIBE", text);
  session = MediaSession::createNew(client->envir(), text);
  video = session ? MediaSubsessionIterator(*session).next() : nullptr;
  require(video && video->initiate(), "reading the description", client->envir().getResultMsg());
  bool interleaved = transport == "tcp" || transport == "http";
  client->sendSetupCommand(*video, onSetup, false, interleaved, transport == "multicast");
}

static void onOptions(RTSPClient*, int code, char* text) {
  require(code == 0, "OPTIONS", text);
  client->sendDescribeCommand(onDescribe);
}

int main(int count, char** arguments) {
  require(count == 5, "starting", "wrong number of arguments");
  std::string url = arguments[1];
  transport = arguments[2];
  picturesLeft = atoi(arguments[3]);
  output = fopen(arguments[4], "wb");
  require(output, "opening", arguments[4]);
  int tunnelPort = transport == "http" ? atoi(&url[url.rfind(':') + 1]) : 0;
  UsageEnvironment* environment = BasicUsageEnvironment::createNew(*BasicTaskScheduler::createNew());
  client = RTSPClient::createNew(*environment, url.c_str(), 0, "player", tunnelPort);
  client->sendOptionsCommand(onOptions);
  environment->taskScheduler().doEventLoop();
}
