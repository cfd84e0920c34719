<!-- Stripes where the picture is pure white, and blue where it is pure black. -->
<script lang="ts">
  import { poll } from "../api/poll";

  const { picture, aspect }: { picture: HTMLVideoElement | HTMLImageElement; aspect: number } =
    $props();

  const WIDTH = 480;
  const [WHITE, BLACK] = [248, 6];
  const [RED, BLUE, CLEAR] = [
    [255, 40, 40, 255],
    [40, 110, 255, 255],
    [0, 0, 0, 0],
  ];

  function mark(canvas: HTMLCanvasElement): void {
    const context = canvas.getContext("2d", { willReadFrequently: true });
    if (!context) return;
    context.drawImage(picture, 0, 0, canvas.width, canvas.height);
    const image = context.getImageData(0, 0, canvas.width, canvas.height);
    for (let pixel = 0; pixel < image.data.length / 4; pixel += 1) {
      const channels = image.data.subarray(pixel * 4, pixel * 4 + 3);
      const onStripe = ((pixel % WIDTH) + Math.floor(pixel / WIDTH)) % 6 < 4;
      const colour =
        Math.min(...channels) >= WHITE && onStripe
          ? RED
          : Math.max(...channels) <= BLACK
            ? BLUE
            : CLEAR;
      image.data.set(colour, pixel * 4);
    }
    context.putImageData(image, 0, 0);
  }
</script>

<canvas
  width={WIDTH}
  height={Math.round(WIDTH / aspect)}
  data-testid="clipping"
  {@attach (canvas) => poll(async () => mark(canvas), 250)}
></canvas>

<style>
  canvas {
    position: absolute;
    inset: 0;
    width: 100%;
    height: 100%;
  }
</style>
