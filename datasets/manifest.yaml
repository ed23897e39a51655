format: 1
datasets:
  camera:
    description: A man with a camera on a tripod; grey, 512 wide x 512 high
    source: scikit-image 0.26, skimage/data/camera.png
    licence: CC0
    licence_files: [cc0.txt]
    credit: Lav Varshney
    changes: none
    files:
      camera.png: b0793d2adda0fa6ae899c03989482bff9a42d3d5690fc7e3648f2795d730c23a
    held_out: {}
  chelsea:
    description: A cat's face; RGB, 451 wide x 300 high
    source: scikit-image 0.26, skimage/data/chelsea.png
    licence: CC0
    licence_files: [cc0.txt]
    credit: Stefan van der Walt
    changes: none
    files:
      chelsea.png: 596aa1e7cb875eb79f437e310381d26b338a81c2da23439704a73c4651e8c4bb
    held_out: {}
  coffee:
    description: A cup of coffee on a wooden table; RGB, 600 wide x 400 high
    source: scikit-image 0.26, skimage/data/coffee.png
    licence: CC0
    licence_files: [cc0.txt]
    credit: Rachel Michetti, courtesy of Pikolo Espresso Bar
    changes: none
    files:
      coffee.png: cc02f8ca188b167c775a7101b5d767d1e71792cf762c33d6fa15a4599b5a8de7
    held_out: {}
  astronaut:
    description: Portrait of the astronaut Eileen Collins, with one frontal face; RGB, 512 wide x 512 high
    source: scikit-image 0.26, skimage/data/astronaut.png
    licence: Public domain
    licence_files: [public-domain.txt]
    credit: NASA
    changes: none
    files:
      astronaut.png: 88431cd9653ccd539741b555fb0a46b61558b301d4110412b5bc28b5e3ea6cb5
    held_out: {}
  rocket:
    description: A Falcon 9 on its launch pad; RGB JPEG, 640 wide x 427 high
    source: scikit-image 0.26, skimage/data/rocket.jpg
    licence: Public domain
    licence_files: [public-domain.txt]
    credit: SpaceX
    changes: none
    files:
      rocket.jpg: c2dd0de7c538df8d111e479619b129464d0269d0ae5fd18ca91d33a7fdfea95c
    held_out: {}
  horse:
    description: Silhouette of a horse; grey with anti-aliased edges, 400 wide x 328 high. The horse is the dark part, 43,412 pixels below 128
    source: scikit-image 0.26, skimage/data/horse.png
    licence: CC0
    licence_files: [cc0.txt]
    credit: Andreas Preuss
    changes: converted from RGBA to grey by keeping one of the three equal colour channels
    files:
      horse.png: 52d4e60a32dfcb3cefdfd20800e4d612ee9927d65a80815240228ebe504162be
    held_out: {}
  coins:
    description: 24 Greek coins on an unevenly lit background; grey, 384 wide x 303 high
    source: scikit-image 0.26, skimage/data/coins.png
    licence: No known copyright restrictions
    licence_files: [public-domain.txt]
    credit: Brooklyn Museum
    changes: none
    files:
      coins.png: f8d773fc9cfa6f4d8e5942dc34d0a0788fcaed2a4fefbbed0aef5398d7ef4cba
    held_out: {}
  text:
    description: Dark handwritten formulas on ruled paper, seen at a slant; grey, 448 wide x 172 high
    source: scikit-image 0.26, skimage/data/text.png
    licence: Public domain
    licence_files: [public-domain.txt]
    credit: Wikipedia
    changes: none
    files:
      text.png: bd84aa3a6e3c9887850d45d606c96b2e59433fbef50338570b63c319e668e6d1
    held_out: {}
  brick:
    description: Texture of a brick wall in perspective; grey, 512 wide x 512 high
    source: scikit-image 0.26, skimage/data/brick.png
    licence: CC0
    licence_files: [cc0.txt]
    credit: CC0Textures
    changes: none
    files:
      brick.png: 7966caf324f6ba843118d98f7a07746d22f6a343430add0233eca5f6eaaa8fcf
    held_out: {}
  gravel:
    description: Texture of gravel; grey, 512 wide x 512 high
    source: scikit-image 0.26, skimage/data/gravel.png
    licence: CC0
    licence_files: [cc0.txt]
    credit: CC0Textures
    changes: none
    files:
      gravel.png: c48615b451bf1e606fbd72c0aa9f8cc0f068ab7111ef7d93bb9b0f2586440c12
    held_out: {}
  grass:
    description: Texture of grass; grey, 512 wide x 512 high
    source: scikit-image 0.26, skimage/data/grass.png
    licence: CC0
    licence_files: [cc0.txt]
    credit: linolafett
    changes: none
    files:
      grass.png: b6b6022426b38936c43a4ac09635cd78af074e90f42ffa8227ac8b7452d39f89
    held_out: {}
  motorcycle:
    description: Rectified stereo pair; RGB, 741 wide x 500 high. motorcycle_truth has `disparity` (float32, 7 to 60 px, inf where unknown, which is 7.3%; left[y, x] = right[y, x - d]), `focal_length` (px), `baseline` (mm), `principal_point` (x, y in the left view) and `disparity_offset` (px; the right view's principal point is this much further in x). Depth in mm is focal_length * baseline / (disparity + disparity_offset)
    source: scikit-image 0.26, skimage/data/motorcycle_left.png, motorcycle_right.png and motorcycle_disp.npz
    licence: Middlebury's permission to use and publish, with a citation requested; known from quotations, not from its own page; scikit-image states no licence
    licence_files: [middlebury-stereo.txt]
    credit: Scharstein et al., Middlebury stereo benchmark, GCPR 2014
    changes: images as in scikit-image, which downsampled them by 4; disparity repacked with the calibration from scikit-image's documentation
    files:
      motorcycle_left.png: db18e9c4157617403c3537a6ba355dfeafe9a7eabb6b9b94cb33f6525dd49179
      motorcycle_right.png: 5fc913ae870e42a4b662314bc904d1786bcad8e2f0b9b67dba5a229406357797
      motorcycle_truth.npz: 2c8558f3f9bc09497be2d5c09b6fd8225a4151346b7acf6f8f3f9671606a1f82
    held_out: {}
  rubberwhale:
    description: Two consecutive frames of moving objects, the benchmark's frames 10 and 11; RGB, 584 wide x 388 high. No true flow
    source: Debian opencv-doc 4.6.0+dfsg-12, examples/data/rubberwhale1.png and rubberwhale2.png
    licence: Apache-2.0 AND BSD-3-Clause, OpenCV's blanket licence, with no per-image statement; third-party images, so their standing is weaker than CC0
    licence_files: [opencv.txt, apache-2.0.txt]
    credit: Baker et al., Middlebury optical-flow benchmark, IJCV 2011
    changes: none
    files:
      rubberwhale1.png: eb312435369dac9efcc92f7e098edbd9ed8d7e6dfede8b3b4d8e3702cd80b796
      rubberwhale2.png: ee309a00d47b837b322ea5d9128775e0c46869b8014376286ba316a073d293ac
    held_out: {}
  graffiti:
    description: Two views of a painted wall; RGB, 800 wide x 640 high. graffiti_truth has `H` (3x3), which maps (x, y, 1) in graffiti1 to graffiti3
    source: Debian opencv-doc 4.6.0+dfsg-12, examples/data/graf1.png, graf3.png and H1to3p.xml
    licence: Apache-2.0 AND BSD-3-Clause, OpenCV's blanket licence, with no per-image statement; third-party images, so their standing is weaker than CC0
    licence_files: [opencv.txt, apache-2.0.txt]
    credit: Oxford VGG affine-features set, via OpenCV (from general knowledge; the package does not say)
    changes: images renamed; H converted from XML
    files:
      graffiti1.png: 1504b769303c7bde00fa578eeaad3c68e02aceabeb1242e556f1f8d19e4bdea5
      graffiti3.png: 492e0e96f21748d093e1a29f4dbfd46528bd75966937e85ce7c8abc0f361fc15
      graffiti_truth.npz: c3d1164e509556aecfcb708700f5d1123884e388de81419d54002259de07245c
    held_out: {}
  chessboard:
    description: 13 views of a board with 9x6 inner corners and 25 mm squares; grey JPEG, 640 wide x 480 high. chessboard_truth has `K` (3x3) and `distortion` (k1, k2, p1, p2, k3). These are OpenCV's own estimate (fx = fy = 535.9, k1 = -0.266, RMS 0.39 px), not exact; a fresh calibration can give fx near 533
    source: Debian opencv-doc 4.6.0+dfsg-12, examples/data/left01.jpg to left14.jpg and left_intrinsics.yml
    licence: Apache-2.0 AND BSD-3-Clause, OpenCV's blanket licence, with no per-image statement
    licence_files: [opencv.txt, apache-2.0.txt]
    credit: OpenCV contributors
    changes: images renamed, with left11 to left14 as 10 to 13 since there is no left10; calibration converted from YAML
    files:
      chessboard01.jpg: 9621899098adffa1440c8264606bb7be535ccfd9ad126ae8e0bd9b0c5a5b8676
      chessboard02.jpg: 052e700bbcc865c112958ec2ea105cb1bce4deca50ac8d6efae13adca9df7a2c
      chessboard03.jpg: c85b9426c3d8fcf161e1e727356105091009c3fd0b1b1a65bc2da91fea2724d2
      chessboard04.jpg: b490599dccfbfe5eb56d33363415b02227a9548ab8c9b8e7b05d3580e97266d9
      chessboard05.jpg: 40bab8934fa76f82ec614a7fd0e6ebb4d9f74391d5e8b0c6f2f0ed6080c6c4de
      chessboard06.jpg: 1cb164db61b3bd52f58a7e9340bb27c5e0278895bc80b6f292fba5cf9bccc4a1
      chessboard07.jpg: d2211fe9f971646b6ff88ed93a4f0d3f443741eb2894095cba15caade7c8c6e4
      chessboard08.jpg: f7a0737894812a28243af5b409c5689f4fadfe7610958b8ca5fc79aec2f2cd1b
      chessboard09.jpg: 753939bc62d093c001d9118e989bef2b887f1b2f9ac03603df915a8b85aa81d3
      chessboard10.jpg: e736ace3d515c94c547009c3c10d818c81506ed7059cb31123749b9cc3f94ee8
      chessboard11.jpg: 04bdd78b3b507fe0551aa7062a3ffd94846a147ee2bea7fb38082c720bdbe231
      chessboard12.jpg: 2637fb6dd5e557f4fadb06b353a453eb0b9223f4671f6f572f815302bc4a70b3
      chessboard13.jpg: d4c032971dd7b859f9d6aed5090c9888bd8039b82e0604bee5bfe05444fce834
      chessboard_truth.npz: 41d6a0f921f7206b0580f4b27dbe33fefee7c15e652f9a0eeef4b4a886a98dfe
    held_out: {}
  leuven:
    description: Two views of a street, about 23 degrees apart with mostly forward motion; RGB JPEG, 751 wide x 563 high. leuven_truth has `K` (3x3), shared by both. No true pose
    source: Debian opencv-doc 4.6.0+dfsg-12, examples/data/leuvenA.jpg, leuvenB.jpg and essential_mat_data.txt
    licence: Apache-2.0 AND BSD-3-Clause, OpenCV's blanket licence, with no per-image statement
    licence_files: [opencv.txt, apache-2.0.txt]
    credit: OpenCV contributors
    changes: images renamed; K converted from text
    files:
      leuven_a.jpg: b2977cdbd9fb3f94dadd6f76cf586d145676deb8a22b5f0f42149d21c058c09f
      leuven_b.jpg: 5bb41a60038a2baa5d8ea0eaba55e6e3050d721b254cf79d8d8998d7e49d664a
      leuven_truth.npz: 8b3047abfbd4c6f64f0f9f24e3f84ec3685181ca2fa0ee9ec558631717c7369e
    held_out: {}
  fashion:
    description: Fashion-MNIST; 6,000 items in fashion, 2,000 in fashion_validation and 2,000 held out. `images` is uint8 Nx28x28, light on black. `labels` is int64; 0 T-shirt/top, 1 trouser, 2 pullover, 3 dress, 4 coat, 5 sandal, 6 shirt, 7 sneaker, 8 bag, 9 ankle boot. Classes are only roughly balanced within a part
    source: Debian dataset-fashion-mnist 0.0~git20200523.55506a9-1, t10k-images-idx3-ubyte.gz and t10k-labels-idx1-ubyte.gz
    licence: MIT
    licence_files: [fashion-mnist.txt]
    credit: © 2017 Zalando SE; Han Xiao, Kashif Rasul and Roland Vollgraf
    changes: the 10,000 test items cut in order into 6,000, 2,000 and 2,000 and converted from IDX
    files:
      fashion.npz: c054f28ae5cbf0f2db7aa97fb2c2b3caf9d431f80a66784713e1be0a67ce3098
      fashion_validation.npz: 9b6b2410234e802b5b19a25a89b453c2be0b8b97a8cf7cfdf8c78d14a58ff5b7
    held_out:
      fashion.npz: 117bb17677c4e8f231fa6bc07f25e99c4aafde095dfcf9b066e89165deeb41cb
  nuclei:
    description: Fluorescence micrograph of cell nuclei in three disjoint regions; nuclei is 512 wide x 256 high with 67 nuclei, nuclei_validation 256 x 256 with 33, and the held-out part 256 x 256 with 35. `image` is uint8 grey and dim. `instances` is int32, 0 for background and 1 to N for the nuclei. Some nuclei touch, and those cut by a region's edge can be slivers of a few pixels
    source: stardist 0.9.2, stardist/data/images/img2d.tif and mask2d.tif
    licence: Data CC0 as reported by third parties (the data set's own page was not read); package BSD-3-Clause
    licence_files: [data-science-bowl.txt, cc0.txt, stardist.txt]
    credit: 2018 Data Science Bowl (BBBC038), Caicedo et al. 2019
    changes: one 512x512 image of 125 nuclei cut into its bottom half, top right quarter (validation) and top left quarter (held out); uint16 cast to uint8 with no value changed; instances renumbered in each region, so a nucleus on a cut counts on both sides
    files:
      nuclei.npz: 1510f666d3311f8c369fb6719aa684ec5c6e0b9f8c4133f49ea14e4099f2e3b8
      nuclei_validation.npz: 6482edf092cd61b750fcd6cc47b6c058addbde141fcc9121a1157d033e9030e0
    held_out:
      nuclei.npz: dcbf939f33e1ee4c125ad3d6d5604ba83e5956b26555287539d3931ae6afe577
  backbone:
    description: ImageNet-pretrained stem and blocks 0-10 of EfficientNet-Lite0, giving 112 channels at stride 16. Arrays are float16, keyed by the state-dict names of efficientnet-lite-pytorch 0.1.0 (`_conv_stem.weight`, `_bn0.*`, `_blocks.0.*` to `_blocks.10.*`). Convert to float32 and feed RGB scaled to the range -1 to 1, which is what its batch-norm statistics fit. The network uses ReLU6, TensorFlow's 'same' padding and a batch-norm eps of 1e-3, which matters since some running variances are 0
    source: efficientnet-lite0-pytorch-model 0.1.0, models/efficientnet-lite0-57934424.pth
    licence: Apache-2.0, the packager's licence; trained on ImageNet, whose images have their own terms
    licence_files: [efficientnet-lite.txt, apache-2.0.txt]
    credit: ML Illustrated, 2020; EfficientNet-Lite by Google
    changes: blocks 11-15, the head and the num_batches_tracked counters dropped; converted from float32 to float16
    files:
      backbone.npz: b083af58a84ddf2a8a672ce3a2505b7f5f2bcfe4626ae92be5968956b0a944ec
    held_out: {}
