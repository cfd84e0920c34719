# SPDX-License-Identifier: (GPL-2.0-only OR MIT)
%YAML 1.2
---
$id: http://devicetree.org/schemas/tapetum,sensor.yaml#
$schema: http://devicetree.org/meta-schemas/core.yaml#

title: Camera sensor driven by Tapetum

maintainers:
  - The Tapetum authors <root@localhost>

description:
  An onsemi AR0230, AR0130 or AR0141 whose registers are written from user
  space. The node is not a child of its I2C bus, so that no kernel driver claims
  the address. The supplies and the clock stay on while the driver is bound.

properties:
  compatible:
    const: tapetum,sensor

  i2c-bus:
    $ref: /schemas/types.yaml#/definitions/phandle
    description: The bus on which the sensor answers.

  tapetum,i2c-address:
    $ref: /schemas/types.yaml#/definitions/uint32
    minimum: 0x08
    maximum: 0x77
    description: In seven bits. Without it, 0x10 and 0x18 are tried.

  tapetum,pixel-clock-hz:
    minimum: 6000000
    maximum: 148500000
    default: 74250000
    description:
      The rate of PIXCLK, reported as pixel rate and link frequency. Tapetum
      runs the sensor as near to it as the PLL allows, and never above.

  clocks:
    maxItems: 1
    description: EXTCLK, from 6 to 50 MHz.

  power-domains:
    maxItems: 1
    description: The domain that must be on for EXTCLK to run.

  reset-gpios:
    maxItems: 1
    description: RESET_BAR, which is active low at the chip.

  vdd-pll-supply:
    description: VDD_PLL, switched on first.

  vaa-supply:
    description: VAA and VAA_PIX, second. A module with one switch names it here.

  vdd-io-supply:
    description: VDD_IO, third.

  vdd-supply:
    description: VDD, fourth.

  vdd-slvs-supply:
    description: VDD_SLVS, last.

  port:
    $ref: /schemas/graph.yaml#/$defs/port-base
    unevaluatedProperties: false

    properties:
      endpoint:
        $ref: /schemas/media/video-interfaces.yaml#
        unevaluatedProperties: false

        properties:
          bus-type:
            const: 5 # parallel

          bus-width:
            enum: [8, 10, 12]
            description: How many data lines are wired, counted from DOUT11.

          hsync-active: true
          vsync-active: true
          pclk-sample: true

        required:
          - bus-type

    required:
      - endpoint

required:
  - compatible
  - i2c-bus
  - clocks
  - port

additionalProperties: false

examples:
  - |
    camera-sensor {
        compatible = "tapetum,sensor";
        i2c-bus = <&i2c1>;
        tapetum,i2c-address = <0x10>;
        tapetum,pixel-clock-hz = <74250000>;
        clocks = <&extclk>;
        reset-gpios = <&gpio 17 1>;
        vaa-supply = <&camera_power>;

        port {
            endpoint {
                remote-endpoint = <&receiver_in>;
                bus-type = <5>;
                bus-width = <12>;
                hsync-active = <1>;
                vsync-active = <1>;
                pclk-sample = <1>;
            };
        };
    };
...
