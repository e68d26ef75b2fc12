// Drawing one picture of the bake.

const UNPAINTED = { solid: [0.62, 0.64, 0.68, 1], liquid: [0.005, 0.24, 0.62, 1], tinted: [1, 1, 1, 1] };
const CHANNEL_BACKGROUND = [0.067, 0.082, 0.11, 1];
const BLUR_TRIANGLES = 4e6;

class Renderer {
  static async create(canvas, bake, files) {
    const gl = canvas.getContext("webgl2", { alpha: false, antialias: false, depth: false });
    if (!gl) throw new Error("This browser has no WebGL 2, or has it switched off.");
    const largest = gl.getParameter(gl.MAX_TEXTURE_SIZE);
    if (Math.max(bake.width, bake.height, bake.table.width) > largest) {
      throw new Error(`This device takes textures up to ${largest} wide. Bake with that maximum size.`);
    }
    const textures = {};
    for (const { encoding, files: names } of [{ encoding: "png8", files: [bake.table.file] }, ...Object.values(bake.channels)]) {
      for (const name of names) {
        textures[name] = await createDataTexture(gl, files.get(name), encoding, bake.width, bake.height);
      }
    }
    return new Renderer(gl, bake, textures, await readCarrier(files.get(bake.carrier.glb)));
  }

  constructor(gl, bake, textures, parts) {
    Object.assign(this, { gl, bake, textures });
    const hdr = gl.getExtension("EXT_color_buffer_float") ?? gl.getExtension("EXT_color_buffer_half_float");
    this.format = hdr ? gl.RGBA16F : gl.RGBA8;
    this.canBlur = Boolean(hdr) && (bake.interpolate || "velocity" in bake.channels);

    const present = CHANNELS.filter((key) => key in bake.channels);
    this.mesh = createProgram(gl, MESH_VERTEX, MESH_FRAGMENT, present.map((key) => `HAS_${key.toUpperCase()}`));
    [this.backdrop, this.expose, this.present] =
      [BACKDROP, EXPOSE, PRESENT].map((fragment) => createProgram(gl, SCREEN_VERTEX, fragment));
    this.data = Object.assign(
      {
        table: textures[bake.table.file],
        bake: [bake.table.stride, bake.table.runs_per_frame, bake.fps, Number(bake.interpolate)],
      },
      this.channelUniforms("color", bake.channels.position),  // unread, but a sampler needs a texture
      ...present.map((key) => this.channelUniforms(key, bake.channels[key])),
    );

    const hasUvs = bake.layout === "vertices" || "uv" in bake.channels;
    const unpainted = "color" in bake.channels ? "tinted" : bake.interpolate ? "solid" : "liquid";
    this.parts = parts.map((part) => ({
      ...part,
      indexed: createVertexArray(gl, [part.addresses, part.uvs], part.indices),
      look: {
        baseColor: part.color ?? UNPAINTED[unpainted],
        roughness: part.roughness ?? (bake.interpolate ? 0.45 : 0.14),
        mapped: Boolean(hasUvs && part.image),
        baseMap: hasUvs && part.image ? createColorTexture(gl, part.image) : this.data.table,
      },
    }));
    const triangles = parts.reduce((sum, part) => sum + part.indices.length / 3, 0);
    this.blurSamples = clamp(Math.floor(BLUR_TRIANGLES / triangles), 4, 16);
    this.shadow = new Target(gl, gl.RGBA8, 256, 256, { levels: 5 });
  }

  channelUniforms(slot, { files, offset, scale }) {
    return {
      [`${slot}High`]: this.textures[files[0]],
      [`${slot}Low`]: this.textures[files.at(-1)],
      [`${slot}Offset`]: offset,
      [`${slot}Scale`]: scale,
    };
  }

  /** Uniforms that show a channel in place of the colour; a single number goes from blue to yellow. */
  channelAsColor(key) {
    const channel = this.bake.channels[key];
    const asStored = ["color", "alpha", "uv"].includes(key);
    const range = asStored ? {} : { offset: [0, 0, 0], scale: channel.scale.map((size) => Number(size > 0)) };
    const grey = channel.components === 1;
    return { ...this.channelUniforms("color", { ...channel, ...range }), colored: true, grey, ramped: grey && !asStored };
  }

  /** `shutter` is in frames, and 0 for no blur. `view` is "shaded" or the key of a channel. */
  draw(camera, { clip, seconds, view, wireframe, translucency, shutter, iso }) {
    const { gl, bake } = this;
    this.fitTargets();
    const shaded = view === "shaded";
    const scene = {
      ...this.data,
      ...camera.view(gl.drawingBufferWidth / gl.drawingBufferHeight),
      colored: "color" in bake.channels,
      grey: false,
      ramped: false,
      ...(shaded ? {} : this.channelAsColor(view)),
      take: [clip.first, clip.count, clip.length, Number(clip.loop)],
      radius: camera.radius,
      ground: [camera.centre[0], camera.centre[1], bake.bounds.min[2]],
      showsNormal: view === "normal",
      translucent: shaded && translucency !== "off",
      premultiplied: translucency === "premultiplied",
      shutterSeconds: 0,
      seconds, shaded, wireframe,
    };
    if (shaded) this.drawShadow({ ...scene, viewProjection: camera.fromAbove(), shaded: false, wireframe: false });

    const blurred = shaded && shutter > 0;
    if (blurred) this.drawBlurred(scene, shutter, iso);
    else this.drawScene(scene);
    gl.bindFramebuffer(gl.FRAMEBUFFER, null);
    this.fill(this.present, { picture: (blurred ? this.sum : this.picture).texture, shaded });
  }

  /** Add up light while the shutter is open. Half a frame at ISO 200 is as bright as no blur. */
  drawBlurred(scene, shutter, iso) {
    const { gl, blurSamples: samples } = this;
    this.sum.clear([0, 0, 0, 0]);
    for (let i = 0; i < samples; i++) {
      this.drawScene({ ...scene, shutterSeconds: ((i + 0.5) / samples - 0.5) * shutter / this.bake.fps });
      this.sum.bind();
      gl.enable(gl.BLEND);
      gl.blendFunc(gl.ONE, gl.ONE);
      this.fill(this.expose, { picture: this.picture.texture, exposure: shutter * iso / 100, samples });
      gl.disable(gl.BLEND);
    }
  }

  drawShadow(scene) {
    this.shadow.clear([0, 0, 0, 0]);
    this.drawParts(scene);
    this.gl.bindTexture(this.gl.TEXTURE_2D, this.shadow.texture);
    this.gl.generateMipmap(this.gl.TEXTURE_2D);
  }

  drawScene(scene) {
    const { gl } = this;
    this.stage.clear(CHANNEL_BACKGROUND);
    if (scene.shaded) this.fill(this.backdrop, { ...scene, shadow: this.shadow.texture });
    gl.enable(gl.DEPTH_TEST);
    gl.depthFunc(gl.LEQUAL);
    if (scene.translucent) this.drawTranslucent(scene);
    else this.drawParts(scene);
    gl.disable(gl.DEPTH_TEST);
    this.stage.resolveInto(this.picture);
  }

  /** The nearest back faces, then the nearest front faces: two layers that need no sorting. */
  drawTranslucent(scene) {
    const { gl } = this;
    gl.enable(gl.BLEND);
    gl.enable(gl.CULL_FACE);
    gl.blendFunc(scene.premultiplied ? gl.ONE : gl.SRC_ALPHA, gl.ONE_MINUS_SRC_ALPHA);
    for (const hidden of [gl.FRONT, gl.BACK]) {
      gl.cullFace(hidden);
      gl.colorMask(false, false, false, false);
      this.drawParts({ ...scene, shaded: false });
      gl.colorMask(true, true, true, true);
      this.drawParts(scene);
    }
    gl.disable(gl.CULL_FACE);
    gl.disable(gl.BLEND);
  }

  drawParts(scene) {
    const { gl } = this;
    this.mesh(scene);
    for (const part of this.parts) {
      this.mesh(part.look);
      if (scene.wireframe) {
        // Lines would show the joins of a strip. Separate triangles let the shader find their edges.
        const spread = (pairs) => new Float32Array(2 * part.indices.length).map((_, i) => pairs[2 * part.indices[i >> 1] + (i & 1)]);
        part.separate ??= createVertexArray(gl, [spread(part.addresses), spread(part.uvs)]);
        gl.bindVertexArray(part.separate);
        gl.drawArrays(gl.TRIANGLES, 0, part.indices.length);
      } else {
        gl.bindVertexArray(part.indexed);
        gl.drawElements(gl.TRIANGLES, part.indices.length, gl.UNSIGNED_INT, 0);
      }
    }
  }

  fill(program, uniforms) {
    program(uniforms);
    this.gl.bindVertexArray(null);
    this.gl.drawArrays(this.gl.TRIANGLES, 0, 3);
  }

  fitTargets() {
    const { gl, format } = this;
    const { drawingBufferWidth: width, drawingBufferHeight: height } = gl;
    if (this.stage?.width === width && this.stage?.height === height) return;
    for (const target of [this.stage, this.picture, this.sum]) target?.dispose();
    this.stage = new Target(gl, format, width, height, { multisampled: true });
    this.picture = new Target(gl, format, width, height);
    this.sum = new Target(gl, format, width, height);
  }
}
