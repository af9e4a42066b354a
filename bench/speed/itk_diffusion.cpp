// Times ITK's GradientAnisotropicDiffusionImageFilter on all cores.
// Usage: itk_diffusion IN OUT STEPS TAU LAMBDA WIDTH HEIGHT [DEPTH]
// IN and OUT hold raw float32. It prints the seconds that the filter took.
#include <chrono>
#include <cmath>
#include <fstream>
#include <iostream>
#include <string>

#include <itkGradientAnisotropicDiffusionImageFilter.h>
#include <itkImage.h>

template <unsigned Axes> int diffuse(char **argv) {
  using Image = itk::Image<float, Axes>;
  typename Image::SizeType size;
  for (unsigned axis = 0; axis < Axes; ++axis) {
    size[axis] = std::stoul(argv[6 + axis]);
  }
  auto image = Image::New();
  image->SetRegions(size);
  image->Allocate();
  const std::streamsize bytes = sizeof(float) * image->GetBufferedRegion().GetNumberOfPixels();
  if (!std::ifstream(argv[1], std::ios::binary).read(reinterpret_cast<char *>(image->GetBufferPointer()), bytes)) {
    std::cerr << "cannot read " << argv[1] << '\n';
    return 1;
  }

  auto filter = itk::GradientAnisotropicDiffusionImageFilter<Image, Image>::New();
  filter->SetInput(image);
  filter->SetNumberOfIterations(std::stoul(argv[3]));
  filter->SetTimeStep(std::stod(argv[4]));
  // lambda = sqrt(2) * conductance * average gradient magnitude. Fixing the last
  // also spares ITK the pass that measures it at every step.
  filter->SetConductanceParameter(std::stod(argv[5]) / std::sqrt(2.0));
  filter->SetFixedAverageGradientMagnitude(1.0);

  const auto start = std::chrono::steady_clock::now();
  filter->Update();
  const std::chrono::duration<double> elapsed = std::chrono::steady_clock::now() - start;

  std::ofstream out(argv[2], std::ios::binary);
  if (!out.write(reinterpret_cast<const char *>(filter->GetOutput()->GetBufferPointer()), bytes).flush()) {
    std::cerr << "cannot write " << argv[2] << '\n';
    return 1;
  }
  std::cout << elapsed.count() << '\n';
  return 0;
}

int main(int argc, char **argv) {
  if (argc != 8 && argc != 9) {
    std::cerr << "usage: itk_diffusion IN OUT STEPS TAU LAMBDA WIDTH HEIGHT [DEPTH]\n";
    return 2;
  }
  return argc == 8 ? diffuse<2>(argv) : diffuse<3>(argv);
}
