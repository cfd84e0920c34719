/* Serves one shared pipeline with gst-rtsp-server on a loopback port, which it prints. */
#include <gst/rtsp-server/rtsp-server.h>
#include <stdio.h>

int main(int count, char **arguments) {
  gst_init(&count, &arguments);
  if (count != 2) return 2;
  GstRTSPMediaFactory *factory = gst_rtsp_media_factory_new();
  gst_rtsp_media_factory_set_launch(factory, arguments[1]);
  gst_rtsp_media_factory_set_shared(factory, TRUE);
  GstRTSPServer *server = gst_rtsp_server_new();
  gst_rtsp_server_set_address(server, "127.0.0.1");
  gst_rtsp_server_set_service(server, "0");
  gst_rtsp_mount_points_add_factory(gst_rtsp_server_get_mount_points(server), "/main", factory);
  if (gst_rtsp_server_attach(server, NULL) == 0) return 1;
  printf("%d\n", gst_rtsp_server_get_bound_port(server));
  fflush(stdout);
  g_main_loop_run(g_main_loop_new(NULL, FALSE));
}
