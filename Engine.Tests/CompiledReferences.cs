using Mono.Cecil;

namespace GpuSaddle.Tests;

/// <summary>Which types the code of a compiled assembly names. A nested type counts as the one that holds it.</summary>
internal static class CompiledReferences
{
    public static HashSet<(string From, string To)> Of(System.Reflection.Assembly assembly)
    {
        using var module = ModuleDefinition.ReadModule(assembly.Location);
        return
        [
            .. from type in module.GetTypes()
               from named in Mentions(type).SelectMany(Types)
               select (Outermost(type), Outermost(named)),
        ];
    }

    /// <summary>The types of an assembly that name a type or a member which a library does not make public.</summary>
    public static string[] InternalUsers(System.Reflection.Assembly assembly, System.Reflection.Assembly library)
    {
        var resolver = new DefaultAssemblyResolver();
        resolver.AddSearchDirectory(Path.GetDirectoryName(assembly.Location));
        using var module = ModuleDefinition.ReadModule(assembly.Location, new() { AssemblyResolver = resolver });
        bool IsOurs(TypeReference type) => type.Scope.Name == library.GetName().Name;
        bool IsHidden(object mention) =>
            Types(mention).Any(type => IsOurs(type) && type.Resolve() is { IsPublic: false, IsNestedPublic: false })
            || (mention is MethodReference method && IsOurs(method.DeclaringType) && !method.Resolve().IsPublic);
        return [.. module.GetTypes().Where(type => Mentions(type).Any(IsHidden)).Select(Outermost).Distinct()];
    }

    private static IEnumerable<object> Mentions(TypeDefinition type) =>
    [
        type.BaseType, .. type.Interfaces.Select(contract => contract.InterfaceType), .. type.Fields, .. type.Methods,
        .. type.Methods.Where(method => method.HasBody).SelectMany(method => method.Body.Instructions
            .Select(step => step.Operand).Concat(method.Body.Variables.Select(local => local.VariableType))),
    ];

    private static IEnumerable<TypeReference> Types(object mention) => mention switch
    {
        GenericParameter => [],
        GenericInstanceType type => [type.ElementType, .. type.GenericArguments.SelectMany(Types)],
        TypeSpecification type => Types(type.ElementType),
        TypeReference type => [type],
        FieldReference field => [.. Types(field.DeclaringType), .. Types(field.FieldType)],
        GenericInstanceMethod method => [.. Types(method.ElementMethod), .. method.GenericArguments.SelectMany(Types)],
        MethodReference method =>
        [
            .. Types(method.DeclaringType), .. Types(method.ReturnType),
            .. method.Parameters.SelectMany(parameter => Types(parameter.ParameterType)),
        ],
        _ => [],
    };

    private static string Outermost(TypeReference type) => type.FullName.Split('/')[0];
}
